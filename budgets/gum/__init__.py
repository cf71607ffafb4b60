"""Uncertainty evaluation after JCGM 100 (the GUM) and JJF 1059.1. Pure Python."""
