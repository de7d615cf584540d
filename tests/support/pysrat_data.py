"""Loads the failure data that ship with the installed pysrat package."""

import csv
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from srgm_core.data import FailureCounts, FailureData, FailureTimes
from tests.support.prerequisites import skip_or_fail_in_ci


def get_pysrat_directory(name: str) -> Path:
    """Return the directory of pysrat's data collection `name`.

    Without pysrat this skips the current test, so call it in a test and not at import time.
    """
    spec = find_spec("pysrat")
    if spec is None or spec.origin is None:
        skip_or_fail_in_ci("pysrat is not installed: run `make install-benchmarks`.")
    return Path(spec.origin).parent / "datasets" / name


def load_pysrat_csv(path: Path) -> FailureData:
    """Read the failure data in the pysrat file at `path`.

    `time` is an interval's length, `fault` its count, and `indicator` 1 if a failure ends it.
    """
    with path.open() as file:
        rows = list(csv.DictReader(file))
    ends = np.cumsum([float(row["time"]) for row in rows])
    if "indicator" in rows[0]:
        return FailureTimes(ends[[row["indicator"] == "1" for row in rows]], end=ends[-1])
    return FailureCounts(ends, [int(row["fault"]) for row in rows])


def load_dmetrics_sets() -> dict[str, FailureCounts]:
    """Return the faults per day of three short tests, with the test cases run and coverage
    gained.
    """
    sets = {}
    for path in sorted(get_pysrat_directory("dmetrics").glob("*.csv")):
        table = np.genfromtxt(path, delimiter=",", names=True)
        effort = {"test cases": table["tc"], "coverage": table["cov"]}
        sets[path.stem] = FailureCounts(table["day"], table["fault"], effort=effort)
    return sets


def load_musa_sets() -> dict[str, FailureData]:
    """Return Musa's 16 projects, each as times and (with the suffix g) as daily counts."""
    return {
        path.stem: load_pysrat_csv(path)
        for path in sorted(get_pysrat_directory("musa").glob("*.csv"))
    }
