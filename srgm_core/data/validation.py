"""Validation of the arrays that make up failure data."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srgm_core.errors import DataError

Floats = NDArray[np.float64]
# Squares and ratios of times must stay within the floating-point range.
MIN_TIME, MAX_TIME = 1e-50, 1e50
ROUNDING_FACTOR = 1 + 1e-12


def to_nonnegative_floats(values: ArrayLike, item_name: str) -> Floats:
    """Convert `values` to a flat array of floats, or raise a DataError that names `item_name`.

    Each value must be 0 or lie between `MIN_TIME` and `MAX_TIME`.
    """
    try:
        array = np.array(values, dtype=float, ndmin=1)
    except (TypeError, ValueError, OverflowError) as error:
        raise DataError(f"Each {item_name} must be a number ({error}).") from None
    if array.ndim != 1:
        raise DataError(f"Give one flat list, with one {item_name} per item.")
    for is_invalid, problem in (
        (~np.isfinite(array), "is missing or not a finite number"),
        (array < 0, "is negative ({:g})"),
        (array > MAX_TIME, "is too large ({:g})"),
        ((array > 0) & (array < MIN_TIME), "is too small ({:g})"),
    ):
        if is_invalid.any():
            index = int(is_invalid.argmax())
            raise DataError(
                f"The {item_name} at position {index + 1} {problem.format(array[index])}."
            )
    return array
