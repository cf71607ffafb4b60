"""Work where the server is out of reach: taking it along, and getting it back."""
