"""An order from its receipt to its collection. Its model and its sheets are in `budgets.orders`."""
