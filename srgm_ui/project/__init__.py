"""The user's project: its data and settings, its storage, and the sample data sets."""

from srgm_ui.project.model import Project
from srgm_ui.project.source import IncrementSet, Source, load_sample_increments

__all__ = ["IncrementSet", "Project", "Source", "load_sample_increments"]
