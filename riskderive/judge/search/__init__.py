"""The attempt to refute."""
