"""The part of an order that a session depends on: its model and its terms. All the rest is in `orders`."""
