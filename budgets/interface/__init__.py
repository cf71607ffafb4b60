"""What a procedure provides to the rest of the application. Start with `procedure`."""
