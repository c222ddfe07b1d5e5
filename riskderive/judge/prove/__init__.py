"""The attempt to prove."""
