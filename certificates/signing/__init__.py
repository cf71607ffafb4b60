"""From a draft to its certificate: freezing, three signatures, and issuing. Start with `workflow`."""
