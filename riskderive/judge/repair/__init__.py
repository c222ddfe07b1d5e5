"""What a line that fails should have been."""
