"""Writes the synthetic samples of a fictional web shop: five releases, as Jira exports them.

Release 2.2 had the most bugs, and each release since has had fewer. 2.4 is ten weeks into its test.
Its bug rate is declining, except in Payments, which was finished late.

invented-cycle.csv has the same scenario, filed as real teams do: many bugs name no affected
version, fixes name the release that they went into, a few bugs are deferred, and two old ones
remain open.
"""

import csv
import io
import random
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

SEED = 13
EXPORT_TIME = datetime(2026, 2, 13, 18)
# The first day of testing, the total number of bugs, and the day of the peak bug rate.
RELEASES = {
    "2.0": (datetime(2024, 11, 4), 290, 17),
    "2.1": (datetime(2025, 2, 10), 265, 15),
    "2.2": (datetime(2025, 5, 12), 400, 18),
    "2.3": (datetime(2025, 9, 1), 330, 17),
    "2.4": (datetime(2025, 12, 8), 275, 14),
}
NEXT_RELEASE, STALE_BUG_KEYS = "2.5", (1012, 1190)
LATE_COMPONENT = "2.4", "Payments"
# The percentage of the bugs, and the mean days to a fix.
PRIORITIES = {"Blocker": (6, 4), "Critical": (13, 7), "Major": (47, 11), "Minor": (34, 22)}
COMPONENTS = {
    "Checkout": (25, ["Basket total", "Address form", "Order summary"]),
    "Search": (19, ["Suggestion box", "Price filter", "Result list"]),
    "Accounts": (17, ["Sign-in page", "Password reset", "Order history"]),
    "Payments": (24, ["Card form", "Refund screen", "Invoice"]),
    "Delivery": (15, ["Tracking page", "Slot picker", "Return label"]),
}
SYMPTOMS = [
    "hangs on a slow connection",
    "shows stale values",
    "is cut off on a phone",
    "loses its input after a reload",
    "ignores the chosen language",
    "fails for a guest",
]
HEADER = ["Summary", "Issue key", "Issue Type", "Status", "Priority", "Resolution"]
HEADER += ["Affects Version/s", "Component/s", "Created", "Resolved"]


def generate_bugs(rng: random.Random) -> Iterator[tuple[datetime, datetime, str, str, str]]:
    """Yield the creation time, resolution time, priority, release and component of each bug."""
    for release, (start, count, peak) in RELEASES.items():
        for _ in range(count):
            component, priority = (
                rng.choices(list(table), [row[0] for row in table.values()])[0]
                for table in (COMPONENTS, PRIORITIES)
            )
            day = rng.gammavariate(2, peak * (2.3 if (release, component) == LATE_COMPONENT else 1))
            created = start + timedelta(int(day), minutes=rng.randrange(8 * 60, 18 * 60))
            days_to_fix = PRIORITIES[priority][1] * rng.weibullvariate(0.95, 0.9)
            if created <= EXPORT_TIME:
                yield created, created + timedelta(days_to_fix), priority, release, component


def build_export_csv(seed: int = SEED, planned: bool = False) -> str:
    """Return the export as CSV text; if `planned`, with fix versions and realistic filing."""
    rng, filing_rng, rows = random.Random(seed), random.Random(seed), []
    for key, (created, resolved, priority, *labels) in enumerate(sorted(generate_bugs(rng)), 1):
        summary = f"{rng.choice(COMPONENTS[labels[1]][1])} {rng.choice(SYMPTOMS)}"
        is_resolved = resolved <= EXPORT_TIME
        status = "Done" if is_resolved else rng.choice(["To Do", "In Progress"])
        fix_version_cells = []
        if planned:
            if key in STALE_BUG_KEYS:
                is_resolved, status, priority, labels[0], fix_version_cells = (
                    False,
                    "To Do",
                    "Critical",
                    "",
                    [""],
                )
            else:
                resolved = max(resolved, draw_earliest_fix_time(filing_rng, labels[0], priority))
                labels[0] = draw_affected_version(filing_rng, labels[0])
                fix_version_cells = [
                    draw_fix_version(filing_rng, resolved if is_resolved else None, priority)
                ]
                status = "Deferred" if fix_version_cells == [NEXT_RELEASE] else status
        times = [f"{when:%d/%b/%y %I:%M %p}" for when in (created, resolved)]
        state = [status, priority, "Fixed" * is_resolved]
        row = [summary, f"SHOP-{key}", "Bug", *state, *labels, times[0], times[1] * is_resolved]
        rows.append(row + fix_version_cells)
    text = io.StringIO()
    header = HEADER + ["Fix Version/s"] * planned
    csv.writer(text, lineterminator="\n").writerows([header, *rows[::-1]])
    return text.getvalue()


def draw_affected_version(rng: random.Random, release: str) -> str:
    """Return the affected version as reported: `release`, often a blank, or else the
    previous one.
    """
    names = list(RELEASES)
    previous = names[max(names.index(release) - 1, 0)]
    return rng.choices([release, "", previous], [55, 37, 8])[0]


def draw_earliest_fix_time(rng: random.Random, release: str, priority: str) -> datetime:
    """Return the earliest time of a fix.

    Some minor bugs wait until the day before `release` ships.
    """
    later_starts = [start for start, *_ in RELEASES.values() if start > RELEASES[release][0]]
    is_delayed = later_starts and priority == "Minor" and rng.random() < 0.25
    return later_starts[0] - timedelta(hours=8) if is_delayed else datetime.min


def draw_fix_version(rng: random.Random, fixed: datetime | None, priority: str) -> str:
    """Return the release in test at `fixed`, or a random target if open.

    Some minor bugs are deferred.
    """
    if fixed:
        return max(name for name, (start, *_) in RELEASES.items() if start <= fixed)
    return rng.choices([max(RELEASES), "", NEXT_RELEASE], [5, 3, 3 * (priority == "Minor")])[0]


if __name__ == "__main__":
    for name, planned in (("invented-releases", False), ("invented-cycle", True)):
        Path(__file__).with_name(f"{name}.csv").write_bytes(
            build_export_csv(planned=planned).encode()
        )
