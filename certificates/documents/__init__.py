"""Snapshots as PDF and as DCC XML."""
