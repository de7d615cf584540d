"""Inference from fits: confidence intervals, goodness of fit, prequential scores, shape
profiles.
"""
