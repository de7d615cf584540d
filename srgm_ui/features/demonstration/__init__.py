"""The Demonstration page."""
