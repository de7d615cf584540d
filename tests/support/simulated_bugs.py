import numpy as np

from srgm.tracker.bugs import Bugs


def generate_steady_bugs(
    seed=0, *, rate=3.0, days=120, mean_fix_days=(("Major", 10.0),), extra_days=0
):
    """Return bugs with a constant arrival rate and a constant daily fix probability per
    severity.
    """
    rng = np.random.default_rng(seed)
    found_days = np.repeat(
        np.arange(1, days + extra_days + 1), rng.poisson(rate, days + extra_days)
    )
    severity_indices = rng.integers(len(mean_fix_days), size=len(found_days))
    names, means = (
        np.array(column)[severity_indices] for column in zip(*mean_fix_days, strict=True)
    )
    fixed_days = found_days + rng.geometric(1 / means) - 1
    return Bugs(found_days, fixed_days, days + extra_days, severity=names)


MIXED_SEVERITY_BUGS = generate_steady_bugs(
    mean_fix_days=(("Blocker", 3.0), ("Major", 10.0), ("Minor", 40.0))
)
