"""Loads real failure histories from a directory outside the project.

benchmarks/README.md describes and credits its files.
"""

import csv
from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from srgm.tracker.bugs import Bugs
from srgm_core.data import FailureCounts, Floats

CUTOFF_FRACTIONS = (0.3, 0.5, 0.7)
MIN_BUGS = 40
_FAMILY_BY_PRODUCT = {"hdfs": "hadoop", "mapreduce": "hadoop", "yarn": "hadoop"}


@dataclass(frozen=True, eq=False)
class BugHistory:
    """The bugs of a release, or with a blank `version` of a whole product. Day 1 is `start`.

    `fixed` is NaN for a bug that was never fixed, and may lie after the last of the `weeks`. Unless
    the history is `complete`, its source contains fixed bugs only.
    """

    product: str
    version: str
    start: date
    weeks: int
    complete: bool
    found: NDArray[np.int64]
    fixed: Floats
    priority: NDArray[np.str_]

    @property
    def family(self) -> str:
        return get_product_family(self.product)

    def to_failure_counts(self, days: int = 7) -> FailureCounts:
        """Return the bugs found per period of `days` days, on an axis of such periods."""
        periods = 7 * self.weeks // days
        found = np.bincount((self.found - 1) // days, minlength=periods)
        return FailureCounts(np.arange(1, periods + 1), found)

    def list_cutoff_weeks(self) -> list[int]:
        """Return the weeks after which a forecast is scored."""
        weeks = [int(fraction * self.weeks + 1e-9) for fraction in CUTOFF_FRACTIONS]
        return [week for week in weeks if np.sum(self.found <= 7 * week) >= MIN_BUGS]


def get_product_family(product: str) -> str:
    """Return the family of `product`. Products that share code are held out of tuning together."""
    return _FAMILY_BY_PRODUCT.get(product, product)


def read_csv_rows(path: Path) -> list[dict[str, str]]:
    if not path.is_file():
        raise SystemExit(f"{path} is missing. Give the directory that holds the bug histories.")
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def load_histories(directory: Path) -> list[BugHistory]:
    """Return every history that `series.csv` lists, with the bugs found during its weeks."""
    bugs = defaultdict(list)
    for bug in read_csv_rows(directory / "bugs.csv"):
        for version in {bug["version"], ""}:
            bugs[bug["product"], version].append(bug)
    return [
        _build_history(row, bugs[row["product"], row["version"]])
        for row in read_csv_rows(directory / "series.csv")
    ]


def _build_history(row: dict[str, str], bugs: list[dict[str, str]]) -> BugHistory:
    start, weeks = date.fromisoformat(row["start"]), int(row["weeks"])
    found, fixed = (
        (np.array([bug[column] for bug in bugs], "datetime64[D]") - np.datetime64(start))
        / np.timedelta64(1, "D")
        + 1
        for column in ("created", "resolved")
    )
    in_range = (found >= 1) & (found <= 7 * weeks)
    return BugHistory(
        row["product"],
        row["version"],
        start,
        weeks,
        complete=row["complete"] == "True",
        found=found[in_range].astype(np.int64),
        fixed=fixed[in_range],
        priority=np.array([bug["priority"] for bug in bugs])[in_range],
    )


def load_test_phases(directory: Path) -> dict[str, FailureCounts]:
    """Return the industrial test histories, as counts per day, week or month."""
    return {
        name: FailureCounts(np.arange(1, len(rows) + 1), [int(row["failures"]) for row in rows])
        for name, rows in read_grouped_rows(directory / "phases.csv", "series").items()
    }


def load_nasa_projects(directory: Path) -> dict[str, Bugs]:
    return {
        name: Bugs([int(r["found"]) for r in rows], [float(r["fixed"] or "nan") for r in rows])
        for name, rows in read_grouped_rows(directory / "phase-fixes.csv", "series").items()
    }


def read_grouped_rows(path: Path, column: str) -> dict[str, list[dict[str, str]]]:
    groups = defaultdict(list)
    for row in read_csv_rows(path):
        groups[row[column]].append(row)
    return groups
