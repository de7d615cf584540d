"""Failure data sets and Hypothesis strategies that several test modules share."""

import numpy as np
from hypothesis import strategies as st

from srgm import FailureCounts, FailureTimes, read
from srgm_ui.features.papers.paper import load_scaled_sample
from srgm_ui.project.samples import read_sample_bytes

DATA_A, DATA_B = load_scaled_sample("data-a"), load_scaled_sample("data-b")
MUSA_SYSTEM_1 = read(read_sample_bytes("musa-system-1"))

EDGE_CASE_CSVS = {
    "one failure": "time (hours)\n5\n",
    "two failures": "time (hours)\n5\n9\n",
    "all at one time": "time (hours)\n7\n7\n7\n7\n7\n7\n",
    "a failure at time 0": "time (hours)\n0\n1\n3\n4\n9\n11\n20\n28\n45\n70\n130\n",
    "a rising rate": "day,failures\n1,0\n2,1\n3,1\n4,3\n5,4\n6,9\n7,15\n8,31\n",
    "long runs of zeros": "day,failures\n"
    + "".join(f"{d},{3 * (d in (40, 41, 170))}\n" for d in range(1, 301)),
    "one period": "day,failures\n1,12\n",
    "all in the first period": "day,failures\n1,40\n2,0\n3,0\n4,0\n5,0\n",
    "all in the last period": "day,failures\n1,0\n2,0\n3,0\n4,0\n5,40\n",
    "a fleet": "system,time (hours),end (hours)\n"
    + "".join(f"{'AB'[i % 2]},{1.5**i:.1f},{(400, 250)[i % 2]}\n" for i in range(14))
    + "C,,100\n",
    "huge counts": "week,failures\n1,9000000\n2,4000000\n3,2500000\n4,900000\n5,400000\n",
    "tiny times": "time (years)\n" + "".join(f"{1.4**i * 1e-9:.3e}\n" for i in range(15)),
    "one dated report": "id,created\n1,2026-03-14\n",
}


def generate_failure_data(seed, kind):
    """Return random failure data of `kind`.

    `kind` is "times", "counts", "fleet" or "late" (a fleet whose systems start at different times).
    """
    rng = np.random.default_rng(seed)
    size = int(rng.integers(15, 120))
    times = [
        rng.exponential(1, size),
        rng.gamma(rng.uniform(0.4, 6), 1, size),
        rng.lognormal(0, rng.uniform(0.3, 2), size),
        rng.random(size) ** rng.uniform(0.4, 3),
    ][rng.integers(4)] * 10 ** rng.uniform(-1, 3)
    end = times.max() * rng.choice([1, 1.1, 1.6])
    if kind == "counts":
        edges = np.linspace(0, end, 26)
        return FailureCounts(edges[1:], np.histogram(times, edges)[0])
    if kind in ("fleet", "late"):
        ends, systems = end * np.array([1, 0.7, 0.4]), rng.integers(3, size=size)
        starts = end * np.array([0, 0.3, 0.1]) * (kind == "late")
        systems[(times > ends[systems]) | (times < starts[systems])] = 0
        return FailureTimes(times, ends, systems=systems, start=starts)
    return FailureTimes(times, end)


DATA_KINDS = ["times", "counts", "fleet", "late"]
failure_data_strategy = st.builds(
    generate_failure_data, st.integers(0, 10**6), st.sampled_from(DATA_KINDS)
)


def rescale_times(data, factor):
    """Return `data` with every time multiplied by `factor`."""
    if isinstance(data, FailureCounts):
        return FailureCounts(data.ends * factor, data.counts)
    starts, ends = data.system_starts * factor, data.system_ends * factor
    return FailureTimes(data.times * factor, ends, systems=data.systems, start=starts)
