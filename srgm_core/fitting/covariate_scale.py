"""Covariates as a change of time scale: each period counts as its length times exp(β·x)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from srgm_core.data import FailureCounts, FailureData, Floats
from srgm_core.models.curves import FloatOrArray
from srgm_core.models.parameter_spaces import FailureMoments, ParameterSpace


class CovariateScale(NamedTuple):
    """The standardized covariates of each period, with a last column of zeros for later times."""

    names: tuple[str, ...]
    edges: Floats  # period boundaries, on scaled time
    z_scores: Floats
    means: Floats
    stds: Floats

    @classmethod
    def from_data(cls, data: FailureData, names: Sequence[str]) -> CovariateScale:
        """Return the time scale for the efforts of `data` with the given `names`."""
        amounts = np.array([data.get_effort(name) for name in names])
        assert isinstance(data, FailureCounts)  # only counts have effort
        means, stds = amounts.mean(axis=1), amounts.std(axis=1)
        stds = np.where(stds > 1e-9 * means, stds, np.inf)
        z_scores = np.zeros((len(names), len(data.ends) + 1))
        z_scores[:, :-1] = (amounts - means[:, None]) / stds[:, None]
        return cls(tuple(names), np.append(0, data.ends / data.end), z_scores, means, stds)

    @property
    def identifiability_error(self) -> str:
        """The reason why the effects cannot be estimated, or an empty string."""
        for name, std in zip(self.names, self.stds, strict=True):
            if np.isinf(std):
                return f"{name} is the same in every period, so its effect cannot be estimated."
        if len(self.names) > 1 and np.linalg.eigvalsh(np.corrcoef(self.z_scores))[0] < 1e-9:
            return "Some of these covariates move in step, so their effects cannot be told apart."
        return ""

    def extend_space(self, space: ParameterSpace) -> ParameterSpace:
        """Return `space` with one more coordinate for the effect of each covariate."""
        base_axis_count = len(space.axes)

        def build_curve(moments: FailureMoments, *point: FloatOrArray) -> CovariateCurve:
            return self.transform_curve(
                space.build_curve(moments, *point[:base_axis_count]), point[base_axis_count:]
            )

        return space._replace(
            build_curve=build_curve, axes=space.axes + ((0.0,),) * len(self.names)
        )

    def transform_curve(self, curve: Any, effects: Sequence[FloatOrArray]) -> CovariateCurve:
        """Return `curve` on this time scale, with `effects` per standard deviation of each
        covariate.
        """
        multipliers: Any = np.exp(sum(map(np.multiply, effects, self.z_scores, strict=True)))
        start_times = np.zeros_like(multipliers)
        np.cumsum(
            multipliers[..., :-1] * (self.edges[1:] - self.edges[:-1]), -1, out=start_times[..., 1:]
        )
        total_time = start_times[..., -1:]
        return CovariateCurve(
            curve, self, tuple(effects), multipliers / total_time, start_times / total_time
        )


class CovariateCurve(NamedTuple):
    """A curve on a time scale that has a rate multiplier per period, and is 1 at the end of the
    data.
    """

    base_curve: Any
    covariate_scale: CovariateScale
    effects: tuple[FloatOrArray, ...]
    rate_multipliers: Floats
    start_times: Floats  # the transformed start time of each period

    def _transform_time(self, u: FloatOrArray) -> tuple[FloatOrArray, FloatOrArray]:
        """Return the transformed time and the rate multiplier at the scaled time `u`."""
        edges = self.covariate_scale.edges
        u = np.atleast_1d(u) if self.rate_multipliers.ndim > 1 else u
        period = edges[1:].searchsorted(u)
        multiplier = self.rate_multipliers.take(period, -1)
        return self.start_times.take(period, -1) + multiplier * (u - edges[period]), multiplier

    def log_rate(self, u: FloatOrArray) -> FloatOrArray:
        transformed_time, multiplier = self._transform_time(u)
        return self.base_curve.log_rate(transformed_time) + np.log(multiplier)

    def log_mass(self, low: FloatOrArray, high: FloatOrArray) -> FloatOrArray:
        return self.base_curve.log_mass(self._transform_time(low)[0], self._transform_time(high)[0])

    @property
    def coefficients(self) -> dict[str, FloatOrArray]:
        """β, per unit of each covariate."""
        betas = map(np.divide, self.effects, self.covariate_scale.stds, strict=True)
        return dict(zip(self.covariate_scale.names, betas, strict=True))

    @property
    def time_scale_factor(self) -> FloatOrArray:
        """The ratio of the transformed test length, before normalization, to the actual length."""
        betas = self.coefficients.values()
        log_factor_at_mean = sum(map(np.multiply, betas, self.covariate_scale.means, strict=True))
        return np.exp(log_factor_at_mean) / self.rate_multipliers[..., -1:].reshape(
            np.shape(log_factor_at_mean)
        )
