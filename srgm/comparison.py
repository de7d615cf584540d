"""Compares several models on several data sets, as in the results table of a paper."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from srgm_core.data import FailureData, Observations, to_failure_data
from srgm_core.errors import DataError
from srgm_core.fitting.fitter import Fitter
from srgm_core.model_lookup import get_model
from srgm_core.models.registry import MODELS, Model

FIT_CRITERIA = ("log_likelihood", "aic", "bic", "mse", "r_squared", "prr", "pp")
HELD_OUT_FRACTION = 0.2  # of each set's failures, or of its periods


def compare_sets(
    sets: Mapping[str, Observations],
    method: str = "mle",
    *,
    models: Iterable[str | Model] | None = None,
    progress: Callable[[float], object] | None = None,
) -> pd.DataFrame:
    """Fit each model to each data set, and rank the models within each set.

    Args:
        sets: The data, by their names.
        method, progress: As for `compare`.
        models: By default the 18 of `compare`, without any that suit none of the sets.

    Returns:
        A row for each set and model: `data`, `model`, `title`, `status`, `became`, the dicts
        `params` and `standard_errors`, and the criteria and `subtracted_offset` of a `Fit`.
        `held_out_rmse` is the error of the running total over the last fifth of the failures or
        periods, by a fit to the rest.
        `rank` is by AIC, or by MSE for least squares, and `held_out_rank` by that error. Equal fits
        share their mean place. `mean_rank` and `mean_held_out_rank` average over the sets, and are
        NaN for a model that lacks a rank in any. Beside other models, the gap models have no
        `rank`, since their AICs do not compare. Never add up criteria over sets.
    """
    datasets = {name: to_failure_data(dataset) for name, dataset in sets.items()}
    if models is None:
        models = select_default_models(datasets, method)
    selected_models = list(
        dict.fromkeys(map(get_model, [models] if isinstance(models, str) else models))
    )
    if not datasets:
        raise ValueError(f"sets must have at least one data set, not {sets!r}.")
    if not selected_models:
        raise ValueError(f"models must have at least one model, not {models!r}.")
    model_names = [model.name for model in selected_models]
    if len(set(model_names)) < len(model_names):
        raise ValueError(f"models must have distinct names, not {model_names}.")
    rows = []
    for name, dataset in datasets.items():
        fitter, holdout_fitter = Fitter(dataset, method), _build_holdout_fitter(dataset, method)
        for model in selected_models:
            rows.append({"data": name, **_build_row(model, fitter, holdout_fitter)})
            if progress:
                progress(len(rows) / len(datasets) / len(selected_models))
    gap_models = [model.name for model in selected_models if model.gaps]
    unranked_models = gap_models if len(gap_models) < len(selected_models) else []
    return _add_rank_columns(pd.DataFrame(rows), method, unranked_models)


def select_default_models(sets: Mapping[str, FailureData], method: str) -> list[Model]:
    """Return the models that `compare` ranks by default and that suit at least one of `sets`."""
    ranked = (model for model in MODELS.values() if model.ranked)
    return [
        model
        for model in ranked
        if any(model.is_applicable(dataset, method) for dataset in sets.values())
    ]


def _build_holdout_fitter(data: FailureData, method: str) -> Fitter | None:
    """Return a fitter for `data` without its held-out end, or None if it cannot be split."""
    times = data.cumulative()[0]
    cutoff = times[max(int((1 - HELD_OUT_FRACTION) * len(times) + 1e-9), 1) - 1]
    try:
        return Fitter(data.until(cutoff), method) if 0 < cutoff < times[-1] else None
    except DataError:  # no failure before the cutoff
        return None


def _build_row(model: Model, fitter: Fitter, holdout_fitter: Fitter | None) -> dict[str, Any]:
    """Return the table row of `model`: its fit, its criteria and its held-out error."""
    fit, held_out_rmse = fitter.fit(model), math.nan
    if holdout_fitter:
        times, totals = fitter.data.cumulative()
        held_out_mask = times > holdout_fitter.data.end
        expected = holdout_fitter.fit(model).between(
            fitter.data.system_starts.min(), times[held_out_mask]
        )
        with np.errstate(over="ignore"):
            held_out_rmse = float(np.sqrt(np.mean((expected - totals[held_out_mask]) ** 2)))
    return {
        **{
            attribute: getattr(fit, attribute)
            for attribute in ("model", "title", "status", "became")
        },
        **{attribute: dict(getattr(fit, attribute)) for attribute in ("params", "standard_errors")},
        **{criterion: getattr(fit, criterion) for criterion in FIT_CRITERIA},
        "held_out_rmse": held_out_rmse,
        "subtracted_offset": fit.subtracted_offset,
    }


def _rank_with_ties(scores: pd.Series) -> pd.Series:
    """Return the rank of each of `scores`. One within rounding of the previous one ties with it."""
    ordered = scores.dropna().sort_values()
    levels = (~(ordered.diff() < 1e-3)).cumsum()
    return levels.rank().reindex(scores.index)


def _add_rank_columns(table: pd.DataFrame, method: str, unranked_models: list[str]) -> pd.DataFrame:
    """Add the ranks within each data set, and their means over the sets, to `table`, and
    return it.
    """
    fit_scores = table["aic"] if method == "mle" else np.log(table["mse"] + 1e-9)
    fit_scores = pd.Series(fit_scores).mask(table["model"].isin(unranked_models))
    held_out_scores = np.log(table["held_out_rmse"] + 1e-9)
    for column, scores in (("rank", fit_scores), ("held_out_rank", held_out_scores)):
        table[column] = pd.Series(scores).groupby(table["data"]).transform(_rank_with_ties)
        by_model = table.groupby("model")[column]
        table[f"mean_{column}"] = by_model.transform(lambda ranks: ranks.mean(skipna=False))
    return table
