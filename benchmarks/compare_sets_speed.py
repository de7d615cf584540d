"""Measures the time of `compare_sets` for the 18 models on ten of Musa's sets."""

import time

from srgm import compare_sets
from tests.support.pysrat_data import load_musa_sets


def main() -> None:
    time_sets = {name: data for name, data in load_musa_sets().items() if not name.endswith("g")}
    largest = dict(sorted(time_sets.items(), key=lambda item: -item[1].total)[:10])
    start_time = time.perf_counter()
    table = compare_sets(largest)
    print(f"{len(table)} rows for the ten largest sets in {time.perf_counter() - start_time:.2f} s")


if __name__ == "__main__":
    main()
