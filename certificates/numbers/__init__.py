"""A number is given once, even after a restore: the notes outside the database, and the gaps that they reveal."""
