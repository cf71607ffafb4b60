"""Reading CSV, xlsx and xls files into the registers."""
