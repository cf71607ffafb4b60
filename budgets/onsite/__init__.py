"""What comes from the site of a test: photographs, and what a device held while it had no network."""
