"""From what was typed, and the registers, to a record and its sheet."""
