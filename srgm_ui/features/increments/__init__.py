"""The Increments page."""
