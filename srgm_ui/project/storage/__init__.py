"""Stores a project as a file or a link, and migrates earlier versions."""
