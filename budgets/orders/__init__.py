"""Orders, and what their sessions share. Their progress and handing over need certificates, and are in that app."""
