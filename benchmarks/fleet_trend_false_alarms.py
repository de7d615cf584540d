"""Measures the trend tests' false alarm rate on constant-rate systems of unequal rates and
spans.
"""

import numpy as np

from srgm import laplace, mil_hdbk_189
from tests.support.simulated_trends import simulate_constant_rate_fleet

RUN_COUNT = 5000


def main() -> None:
    for label, stop_at_failure in (("at a set time", False), ("at a failure", True)):
        rng = np.random.default_rng(0)
        fleets = [simulate_constant_rate_fleet(rng, stop_at_failure) for _ in range(RUN_COUNT)]
        for test in (laplace, mil_hdbk_189):
            share = np.mean([test(fleet).p_value < 0.05 for fleet in fleets])
            print(f"each system stops {label}: {test.__name__} {share:.1%}")


if __name__ == "__main__":
    main()
