"""Keeping the lab running: backups and mail, and the administrator's pages for them."""
