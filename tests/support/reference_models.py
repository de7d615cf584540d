"""Reference m(t) and λ(t) of each model from its documented parameters, using only SciPy."""

import numpy as np
from scipy import integrate, stats

from srgm import FailureCounts

_TRUNCATED_DISTRIBUTIONS = {
    "inflection-s": stats.logistic,
    "truncated-normal": stats.norm,
    "gumbel-max": stats.gumbel_r,
    "gumbel-min": stats.gumbel_l,
}
_SHAPE_SCALE_DISTRIBUTIONS = {
    "weibull": stats.weibull_min,
    "log-logistic": stats.fisk,
    "pareto": stats.lomax,
}


def build_reference_curves(model, p):
    if model == "lomax":
        k, rate = p["shape"], p["lambda"]
        return lambda t: k * np.log1p(rate * t), lambda t: k * rate / (1 + rate * t)
    if model == "power-law":
        theta, beta = p["theta"], p["beta"]
        return lambda t: theta * t**beta, lambda t: theta * beta * t ** (beta - 1)
    if model == "constant-rate":
        return lambda t: p["rate"] * t, lambda t: p["rate"] + 0 * t
    if model == "log-linear":
        level, slope = np.exp(p["alpha"]), p["beta"]
        return lambda t: level * np.expm1(slope * t) / slope, lambda t: level * np.exp(slope * t)
    if model in _TRUNCATED_DISTRIBUTIONS:
        distribution, location_scale = _TRUNCATED_DISTRIBUTIONS[model], (p["location"], p["scale"])
        total = p["theta"] / distribution.sf(0, *location_scale)
        return (
            lambda t: (
                total * (distribution.sf(0, *location_scale) - distribution.sf(t, *location_scale))
            ),
            lambda t: total * distribution.pdf(t, *location_scale),
        )
    if model in _SHAPE_SCALE_DISTRIBUTIONS:
        distribution, shape, scale = _SHAPE_SCALE_DISTRIBUTIONS[model], p["shape"], p["scale"]
    elif model == "lognormal":
        distribution, shape, scale = stats.lognorm, p["shape"], np.exp(p["mu"])
    elif model == "type2-gumbel":
        distribution, shape, scale = (
            stats.invweibull,
            p["shape"],
            np.float64(p["b"]) ** (1 / p["shape"]),
        )
    else:
        distribution, scale = stats.gamma, 1 / p["b"]
        shape = {"goel-okumoto": 1, "delayed-s": 2}.get(model) or p["shape"]
    return (
        lambda t: p["theta"] * distribution.cdf(t, shape, scale=scale),
        lambda t: p["theta"] * distribution.pdf(t, shape, scale=scale),
    )


def compute_reference_gap_rate(model, p, failure_count):
    """Return the failure rate of a gap model after `failure_count` failures."""
    return (
        p["D"] * p["k"] ** failure_count
        if model == "geometric"
        else p["phi"] * (p["N"] - failure_count)
    )


def compute_reference_covariate_times(data, params):
    """Return each period's end on the time scale defined by the covariates in `params`."""
    effect = sum(params.get(f"beta[{name}]", 0) * x for name, x in data.effort.items())
    return np.cumsum((data.ends - data.starts) * np.exp(effect))


def compute_reference_log_likelihood(data, model, params):
    if model in ("jelinski-moranda", "geometric"):
        rates = compute_reference_gap_rate(model, params, np.arange(data.total + 1))
        gaps = np.diff(data.times, prepend=0, append=data.end)
        return np.log(rates[:-1]).sum() - rates @ gaps if rates[-1] >= 0 else -np.inf
    mean, intensity = build_reference_curves(model, params)
    if isinstance(data, FailureCounts):
        edges = np.append(0, compute_reference_covariate_times(data, params))
        expected = np.diff(mean(edges[1:]), prepend=0)
        # Far in the tail the difference of two means cancels, so the intensity is integrated.
        for index in np.flatnonzero((expected < 1e-6) & (data.counts > 0)):
            expected[index] = integrate.quad(intensity, *edges[index : index + 2], epsabs=0)[0]
        return stats.poisson.logpmf(data.counts, expected).sum()
    mean_before_start = mean(data.system_starts[data.system_starts > 0]).sum()
    return np.log(intensity(data.times)).sum() - mean(data.system_ends).sum() + mean_before_start


def compute_reference_squared_error(data, model, params):
    times, totals = data.cumulative()
    return np.sum((build_reference_curves(model, params)[0](times) - totals) ** 2)
