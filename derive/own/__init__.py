"""What deriving for a user's own model needs, whatever the topic. Each topic has an `own` module."""
