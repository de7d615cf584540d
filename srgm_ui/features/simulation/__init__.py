"""Simulated projects, whose true curve is known."""
