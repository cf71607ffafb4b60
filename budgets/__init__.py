"""Test sessions and their evaluation."""
