"""The pages on which an administrator designs the lab's documents."""
