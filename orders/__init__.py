"""An order from its receipt to its collection. Its model and its terms are in `budgets.orders`."""
