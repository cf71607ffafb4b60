"""What every other package shares, and what knows nothing of instruments."""

__version__ = "0.3.0"  # the one place: the package's metadata is read from here
