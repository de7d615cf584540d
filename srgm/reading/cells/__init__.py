"""Stage 2: parses one cell as a number, a duration or a date."""

from srgm.reading.cells.date_formats import is_date
from srgm.reading.cells.number_formats import is_number


def resembles_number_or_date(cell: str) -> bool:
    """Return whether `cell` is a number or a date, or a probable typo of one.

    >>> [resembles_number_or_date(cell) for cell in ("12 h", "2 Mar 2026", "1O5", "Failures")]
    [True, True, True, False]
    """
    if not cell or len(cell) > 80:
        return False
    is_mostly_digits = 2 * sum(map(str.isdigit, cell)) >= len(cell) and len(cell) < 12
    return is_mostly_digits or is_number(cell) or is_date(cell)
