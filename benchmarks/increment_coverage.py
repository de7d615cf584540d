"""Measures the coverage of the prediction interval for an increment's faults.

Usage: python -m benchmarks.increment_coverage [DIRECTORY]. With the directory of
`benchmarks.corpus`, each real release is also predicted from its product's earlier ones.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
from scipy.special import gammainc

from benchmarks.corpus import load_histories
from srgm import DataError, Increment, predict_increment
from srgm_core.increments import IncrementPrediction
from srgm_core.increments.prediction import predict_by_r_squared

RUN_COUNT = 300
Predictor = Callable[[Sequence[Increment]], IncrementPrediction]


def simulate_increments(
    rng: np.random.Generator, count: int, faults: float, days: int
) -> list[Increment]:
    """Return `count` delayed S increments. One of four metrics affects the faults.

    Both parameters also vary at random.
    """
    metrics = rng.normal(size=(count, 4))
    totals = faults * np.exp(0.4 * metrics[:, 0] + rng.normal(0, 0.3, count))
    rates = 4 / days * rng.lognormal(0, 0.25, count)
    means = totals[:, None] * gammainc(2, rates[:, None] * np.arange(days + 1))
    return [
        Increment(str(index), counts.tolist(), dict(zip("wxyz", metrics[index], strict=True)))
        for index, counts in enumerate(rng.poisson(np.diff(means)))
    ]


def iter_real_projects(directory: Path) -> Iterator[list[Increment]]:
    releases = sorted(
        (history for history in load_histories(directory) if history.version),
        key=lambda history: (history.product, history.start),
    )
    for _, product in groupby(releases, lambda history: history.product):
        increments = [
            Increment(history.version, history.to_failure_counts().counts.tolist(), {})
            for history in product
        ]
        yield from (increments[:count] for count in range(4, len(increments) + 1))


def report_coverage(title: str, projects: Iterable[list[Increment]], predict: Predictor) -> None:
    covered = []
    for increments in projects:
        found = np.cumsum(increments[-1].faults)
        days = np.ceil(len(found) * np.array([0.25, 0.5, 1])).astype(int)
        try:
            low, high = predict(increments).faults_range(days)
        except DataError:
            continue
        covered.append((low <= found[days - 1]) & (found[days - 1] <= high))
    print(f"{title:56} {len(covered):5}", *(f"{share:6.0%}" for share in np.mean(covered, axis=0)))


def main() -> None:
    print(f"{'90% interval, at a quarter, a half and all of the test':56} cases")
    rules: dict[str, Predictor] = {
        "advised": predict_increment,
        "highest R²": lambda known: predict_by_r_squared(known, "delayed-s", "lse", 3),
    }
    for count, faults, days in ((6, 10, 6), (6, 200, 30), (13, 50, 15)):
        rng = np.random.default_rng(count)
        projects = [simulate_increments(rng, count, faults, days) for _ in range(RUN_COUNT)]
        for name, rule in rules.items():
            report_coverage(
                f"{count - 1} earlier increments of {faults} faults, {name}", projects, rule
            )
    for directory in sys.argv[1:]:
        report_coverage(
            "real releases, by the week, without metrics",
            iter_real_projects(Path(directory)),
            predict_increment,
        )


if __name__ == "__main__":
    main()
