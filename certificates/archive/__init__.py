"""Looking back at what was issued: its checks, corrected results and recall."""
