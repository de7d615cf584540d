"""Fits models to failure data, and evaluates the fits."""

from srgm_core.fitting.fitter import compare, fit
from srgm_core.fitting.inference.goodness_of_fit import FitCheck, check_fit
from srgm_core.fitting.inference.intervals import Intervals, confidence_intervals
from srgm_core.fitting.ranking import Ranking
from srgm_core.fitting.result import Fit

__all__ = [
    "Fit",
    "FitCheck",
    "Intervals",
    "Ranking",
    "check_fit",
    "compare",
    "confidence_intervals",
    "fit",
]
