"""Review, signing and documents."""
