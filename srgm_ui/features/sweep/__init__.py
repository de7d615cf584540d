"""The Shape sweep page."""
