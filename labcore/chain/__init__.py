"""The keyed hash chain over all that must never change."""
