"""Models defined by a formula: its parser and evaluator, and a catalog of published models."""

from srgm_core.formulas.model import formula

__all__ = ["formula"]
