"""The sample data sets and file templates that ship with the dashboard."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from srgm_ui import APP_DIRECTORY

SAMPLE_DIRECTORY = APP_DIRECTORY / "sample_data"


class SampleInfo(NamedTuple):
    """The title, origin and presets of a sample data set."""

    title: str
    origin: str
    settings: Mapping[str, Any] = {}  # The initial settings.
    options: Mapping[str, Any] = {}  # The reader options, unless the user overrides them.


# The key is the file's stem, and the sample's name in URLs.
SAMPLES = {
    "invented-cycle": SampleInfo(
        "Web shop (invented)",
        "Invented data in the form of a Jira export, with an invented date and exit criteria.",
        {
            "cycle": "2.4",
            "release_date": "2026-03-20",
            "criteria": [
                {"most": 2, "severities": ["Blocker", "Critical"]},
                {"most": 15, "severities": []},
            ],
        },
    ),
    "invented-releases": SampleInfo(
        "Five releases of a web shop (invented)",
        "Invented data in the form of a Jira export, with an invented date and exit criteria.",
        {
            "releases": ["2.4"],
            "release_date": "2026-03-20",
            "criteria": [
                {"most": 2, "severities": ["Blocker", "Critical"]},
                {"most": 20, "severities": []},
                {"most": 8, "days": 7, "severities": []},
            ],
        },
    ),
    "invented-tracker": SampleInfo(
        "Bug tracker export (invented)",
        "Invented data in the form of a Jira export. It has 305 bugs. Here its 31 duplicate "
        "and irreproducible reports count too, so that "
        "earlier links show the same failures.",
        options={"drop": {}},  # Links to this sample must keep showing the same failures.
    ),
    "progress-sheet": SampleInfo(
        "Progress sheet (invented)",
        "Invented data of a system test: cases planned and executed, and bugs found and fixed, "
        "with an invented acceptance date.",
        {"release_date": "2026-06-26", "criteria": []},
    ),
    "data-a": SampleInfo(
        "Data A (Min 2019, Yang 2018)", "30 failure times from Prasad, Rao and Kantham (2011)."
    ),
    "data-b": SampleInfo("Data B (Yang 2019)", "30 failure times from Kuo and Yang (1995)."),
    "musa-system-1": SampleInfo(
        "Musa System 1, failure times",
        "136 failures recorded by John Musa at Bell Labs; figures from the pysrat package.",
    ),
    "musa-system-1-daily": SampleInfo(
        "Musa System 1, daily counts",
        "The same 136 failures counted per day; figures from the pysrat package.",
    ),
    "ntds": SampleInfo(
        "NTDS", "The 26 failures of the production phase, from Jelinski and Moranda (1972)."
    ),
    "tandem-1": SampleInfo(
        "Tandem 1", "100 defects in 20 weeks, with test hours, from Wood (1996)."
    ),
    "tohma": SampleInfo(
        "Tohma",
        "481 faults in 111 tests, from Tohma and others (1991), by way of Rsrat.",
    ),
    "dmetrics-1": SampleInfo(
        "Daily failures with test effort",
        "66 failures with the test cases run and the coverage gained; pysrat's dmetrics1.",
    ),
}
DEFAULT_SAMPLE = "invented-cycle"

CSV_TEMPLATES = {
    "Failure times": "failure,time (hours)\n1,4.5\n2,11\n3,26\n4,58\n5,130\n",
    "Time between failures": "time between failures (hours)\n4.5\n6.5\n15\n32\n72\n",
    "Counts per day": "day,failures\n1,6\n2,4\n3,0\n4,2\n5,1\n",
    "Counts by date": "date,failures\n2026-03-02,6\n2026-03-03,4\n2026-03-04,0\n2026-03-05,2\n",
    "Several systems": "system,time (hours),end (hours)\nA,12,400\nA,95,400\nB,40,250\nC,,400\n",
    "Counts with effort": "week,failures,test hours\n1,16,520\n2,8,450\n3,3,460\n4,2,380\n",
    "Progress sheet": (
        "Date,Test cases planned,Test cases executed,Bugs found,Bugs fixed\n"
        "2026-03-02,30,24,7,0\n2026-03-03,30,31,8,3\n2026-03-04,40,35,5,4\n2026-03-05,40,33,6,6\n"
        "2026-03-06,40,41,3,5\n2026-03-09,40,,,\n2026-03-10,40,,,\n2026-03-11,40,,,\n"
    ),
}
EFFORT_TEMPLATE = "date,test hours\n2026-03-02,31\n2026-03-03,28\n2026-03-04,12\n"


def build_sample_key(name: str) -> str:
    """Return the key of the single project on the sample `name`."""
    return f"sample:{name}"


def read_sample_bytes(name: str) -> bytes:
    """Return the content of the CSV file of the sample `name`."""
    return (SAMPLE_DIRECTORY / f"{name}.csv").read_bytes()
