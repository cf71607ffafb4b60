"""An order's pages."""
