"""The constants of the forecast of open bugs.

`benchmarks.readiness_tuning` searches three on real histories: `drag`, `mix_trust` and `usual_mix`.
`benchmarks.deferral_tuning` searches the two of deferral, on the replayed trackers.
The other ten were set by judgement, with the same histories in view.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The priors, half-lives and bias corrections of the closure hazard and the severity mix."""

    lean: float = 1.0  # multiplies the pace of fixing in every sample path
    spread: float = 0.35  # the prior relative standard deviation of the pace
    urgency: float = 0.2  # what each age class adds to the log of a blocker's relative hazard
    memory: float = 120.0  # the half-life, in days, of the weight of past fixes
    short_memory: float = 28.0  # the same, for the overall pace
    steadiness: float = 10.0  # the prior weight of the long-run pace, in recent fixes
    ageing: float = 0.6  # the prior ratio of the hazards of two successive age classes
    smoothing: float = 4.0  # the weight of that prior, in fixes
    # the prior weight, in fixes, of equal hazards for all severities
    likeness: float = 10.0
    # the half-life, in bugs, of a bug's weight in the severity mix
    mix_memory: float = 30.0
    # the log of the median pace falls by this multiple of its dispersion
    drag: float = 0.3
    # a recent bug's weight in the mix; low, as severities are correlated
    mix_trust: float = 0.25
    usual_mix: float = 10.0  # the maximum weight, in bugs, of the mix before the start
    deferral_probability: float = 0.5  # that a team which plans its bugs defers some of them
    deferral_days: float = 4.0  # the time constant with which it does so


TUNING = Tuning()
