"""Reads failure data from files and DataFrames. docs/data-formats.md is the manual.

A file passes through stages, each of which imports only earlier ones: `lexicon`, `cells`,
`formats`, `table`, `schema`, `classification` and `builders`. `pipeline` runs them. Only the
options and limits are imported eagerly, so that the command line can describe them without NumPy or
pandas.

A qualified header, such as "Customer priority", is recognized by its head noun if its cells are
consistent with that role and no other column has that name. A release that a spreadsheet saved as
2,4 is read as 2.4. A bug list without dates is rejected, unless `time_column` names its test time.

An outlying last date is treated as a typo, unless the tracker generated it: it is in the past, and
either has a time zone, or has a time of day and belongs to the bug with the highest number.

"Resolved" or "Fixed" is an unknown status if most such bugs have no fix date, unless the other
closed bugs have none either. An unknown value gets a warning if it could change the open or serious
counts by more than 3%. If only the most severe bugs have a label, unlabeled bugs count as a lower
severity.
"""

from srgm.reading.limits import MAX_FILE_BYTES
from srgm.reading.options import LAYOUTS, PERIOD_MARKS, Options
lazy from srgm.reading.builders.increments import read_increments
lazy from srgm.reading.diagnostics import ExcludedRows, ValueMeaning
lazy from srgm.reading.pipeline import (
    FileOutline,
    Reading,
    examine,
    read,
    read_bugs,
    read_effort,
    read_outline,
)
lazy from srgm.reading.table import Table
lazy from srgm.reading.table.construction import read_table

__all__ = [
    "LAYOUTS",
    "MAX_FILE_BYTES",
    "PERIOD_MARKS",
    "ExcludedRows",
    "FileOutline",
    "Options",
    "Reading",
    "Table",
    "ValueMeaning",
    "examine",
    "read",
    "read_bugs",
    "read_effort",
    "read_increments",
    "read_outline",
    "read_table",
]
