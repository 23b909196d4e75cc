"""Fits constants of a case to measurements."""

from bain.fitting.measurement import Measurement
from bain.fitting.search import Fit, fit

__all__ = ["Fit", "Measurement", "fit"]
