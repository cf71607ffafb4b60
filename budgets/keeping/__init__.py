"""Keeping the lab's own standards (JJF 1033): their checks, and what a failed one stops."""
