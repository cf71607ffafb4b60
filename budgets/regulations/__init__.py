"""Legal verification, for any procedure: a regulation as data, its editor, and the three outcomes."""
