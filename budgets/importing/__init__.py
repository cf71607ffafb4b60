"""Record files and spreadsheets, on their way into a draft."""
