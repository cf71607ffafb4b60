"""What an instrument's certificates say together: its status, and its errors over the years."""
