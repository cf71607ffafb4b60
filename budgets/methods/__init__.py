"""A lab's own methods: their editor, versions and approval."""
