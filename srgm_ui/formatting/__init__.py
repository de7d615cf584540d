"""Formats numbers, names and times for display."""
