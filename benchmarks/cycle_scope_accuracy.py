"""Measures how many of a release's required fixes its cycle includes, and the error of its start.

Usage: python -m benchmarks.cycle_scope_accuracy DIRECTORY [PRODUCT VERSION OUTPUT]

With DIRECTORY alone, it prints the tables and the speed of selecting a cycle. With arguments such
as `hive 2.1.0 out.csv`, it writes a Jira export as of four weeks before that release.
"""

import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.release_snapshots import ReleaseSnapshot, iter_snapshots
from srgm import Bugs
from srgm.tracker.bugs.labels import Mask
from srgm.tracker.bugs.versions import parse_version

DAYS_BEFORE, MONTH, YEAR = 28, 30, 365
SERIOUS = ("Blocker", "Critical")
JIRA_HEADERS = {
    "id": "Issue key",
    "closed": "Status",
    "severity": "Priority",
    "found": "Created",
    "fixed": "Resolved",
    "release": "Affects Version/s",
    "target": "Fix Version/s",
    "component": "Component/s",
}


def _mask_required_fixes(snapshot: ReleaseSnapshot) -> Mask:
    """Return a mask of the bugs that were open at `snapshot` and later fixed for its release."""
    fixed_keys = {
        issue["key"]
        for issue in snapshot.tracker.issues
        if issue["resolved"] and snapshot.name in issue["fixed_in"].split("|")
    }
    return snapshot.export.is_open & np.array(
        [key in fixed_keys for key in snapshot.export.texts["id"]]
    )


def _mask_reported_against(bugs: Bugs, name: str) -> Mask:
    version = parse_version(name)
    names = [
        other
        for other in bugs.values("release")
        if version
        and (other_version := parse_version(other))
        and other_version.number == version.number
    ]
    return bugs.mask_matching("release", names) & bool(names)


def _mask_open_in_cycle(cycle: Bugs) -> Mask:
    return np.isin(cycle.unfiltered.rows, cycle.rows[cycle.is_open])


def _iter_scope_counts(snapshot: ReleaseSnapshot) -> Iterator[dict[str, object]]:
    bugs, required_mask = snapshot.export, _mask_required_fixes(snapshot)
    kinds = {
        "to fix": required_mask,
        "serious": required_mask & bugs.mask_matching("severity", SERIOUS),
        "open": bugs.is_open,
    }
    scopes = {
        "reported against it": _mask_reported_against(bugs, snapshot.name),
        "its cycle, from the real date": _mask_open_in_cycle(snapshot.known_cycle),
        "its cycle, from the estimated date": _mask_open_in_cycle(bugs.cycle(snapshot.name)),
    }
    for scope, scope_mask in scopes.items():
        yield {
            "scope": scope,
            "product": snapshot.product,
            **{kind: kind_mask.sum() for kind, kind_mask in kinds.items()},
            **{f"{kind} held": (kind_mask & scope_mask).sum() for kind, kind_mask in kinds.items()},
        }


def _format_shares(cases: pd.DataFrame, by: str) -> str:
    sums = cases.groupby(by, sort=False).sum(numeric_only=True)
    shares = {kind: sums[f"{kind} held"] / sums[kind] for kind in ("to fix", "serious", "open")}
    return pd.DataFrame(shares).to_string(float_format="{:.0%}".format)


def report_scopes(title: str, snapshots: Sequence[ReleaseSnapshot]) -> None:
    cases = pd.DataFrame([row for snapshot in snapshots for row in _iter_scope_counts(snapshot)])
    last = cases[cases["scope"] == cases["scope"].iloc[-1]]
    bugs, serious = last["to fix"].sum(), last["serious"].sum()
    print(f"\n{title}: {len(last)} releases, {bugs} bugs, {serious} serious")
    print(_format_shares(cases, "scope"), _format_shares(last, "product"), sep="\n\n")


def report_inferred_cycles(snapshots: Sequence[ReleaseSnapshot]) -> None:
    start_errors = np.array(
        [
            snapshot.export.find_cycle_start(snapshot.name).day
            - snapshot.export.to_day_number(snapshot.start)
            for snapshot in snapshots
        ]
    )
    is_name_correct = [
        snapshot.export.next_release() in snapshot.export.get_release_aliases(snapshot.name)
        for snapshot in snapshots
    ]
    print(
        f"\nOn {len(snapshots)} evenings, the estimated start is within 30 days in "
        f"{np.mean(abs(start_errors) <= MONTH):.0%}, later in {np.mean(start_errors > MONTH):.0%} "
        f"and earlier "
        f"in {np.mean(start_errors < -MONTH):.0%} (by over a year in "
        f"{np.mean(start_errors < -YEAR):.0%}).\n"
        f"The guess names the release in {np.mean(is_name_correct):.0%}."
    )


def report_speed(snapshot: ReleaseSnapshot, row_count: int = 100_000) -> None:
    issues = snapshot.tracker.issues
    indices = np.random.default_rng(0).integers(len(issues), size=row_count)
    resampled = [issues[row] for row in indices.tolist()]
    bugs = replace(snapshot.tracker, issues=resampled).build_export(snapshot.now)
    start_time = time.process_time()
    cycle = bugs.cycle(name := bugs.next_release())
    cycle.failures(), cycle.not_counted()
    cycle_end_time = time.process_time()
    record = cycle.track_record(name)
    print(
        f"\nFor {len(bugs):,} bugs, the guess and its cycle take {cycle_end_time - start_time:.2f} "
        f"s, and a "
        f"track record of {len(record)} releases {time.process_time() - cycle_end_time:.2f} s."
    )


def main(directory: Path) -> None:
    for title, source in (("Apache", directory), ("Replays", directory / "replays")):
        snapshots = list(iter_snapshots(source))
        report_scopes(title, [e for e in snapshots if (e.released - e.now).days == DAYS_BEFORE])
        report_inferred_cycles(snapshots)
    report_speed(
        [snapshot for snapshot in iter_snapshots(directory) if snapshot.product == "hive"][-1]
    )


def write_export(directory: Path, product: str, version: str, output: str) -> None:
    for snapshot in iter_snapshots(directory, [DAYS_BEFORE]):
        if (snapshot.product, snapshot.name) == (product, version):
            table = snapshot.export.to_frame()
            table["closed"] = np.where(table["closed"], "Resolved", "Open")
            table[list(JIRA_HEADERS)].rename(columns=JIRA_HEADERS).to_csv(output, index=False)
            return
    raise SystemExit(f"{product} {version} is not among the releases that are scored.")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 5):
        raise SystemExit(__doc__)
    (main if len(sys.argv) == 2 else write_export)(Path(sys.argv[1]), *sys.argv[2:])
