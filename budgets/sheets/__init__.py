"""Tables and charts, and their HTML for pages and PDFs."""
