"""The Test planning page."""
