"""Numerical methods for fitting: Newton's method, multistart optimization and bisection."""
