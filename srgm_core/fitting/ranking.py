"""Ranks fits by AIC or mean squared error."""

import math

import numpy as np
lazy import pandas as pd

from srgm_core.fitting.equivalence import find_equivalent_fits
from srgm_core.fitting.result import Fit
from srgm_core.results import Tabular

GAP_MODEL_NOTE = (
    "Jelinski-Moranda and Geometric are listed apart, after the others: they model the gaps "
    "between failures, so their AICs compare only with each other."
)


class Ranking(list[Fit], Tabular):
    """A list of fits, best first and gap models last, that can also be a table."""

    @classmethod
    def of(cls, fits: list[Fit]) -> Ranking:
        """Return `fits` sorted by AIC, or by MSE for least squares, with failed fits last."""

        def compute_score(fit: Fit) -> float:
            value = fit.aic if fit.method == "mle" else math.log(fit.mse + 1e-9)
            return math.inf if math.isnan(value) else value

        # Fits with nearly equal scores keep their declared order, whatever the rounding in this
        # unit.
        tied_scores, group_score = {}, -math.inf
        for fit in sorted(fits, key=compute_score):
            group_score = (
                group_score if compute_score(fit) - group_score < 1e-5 else compute_score(fit)
            )
            tied_scores[fit] = group_score
        # A gap model maximises over the number of faults where an NHPP averages over it, so the
        # AICs of the two kinds do not compare.
        return cls(
            sorted(
                fits, key=lambda fit: (fit.status == "failed", fit.is_gap_model, tied_scores[fit])
            )
        )

    def to_frame(self) -> pd.DataFrame:
        """Return a row per fit, with its scores.

        `same_as` names an earlier fit with the same curve.
        """
        score_names = ("log_likelihood", "aic", "bic", "mse", "r_squared", "remaining_faults")
        columns: dict[str, object] = {"model": [fit.model for fit in self]}
        if any(fit.covariates for fit in self):
            columns["covariates"] = [", ".join(fit.covariates) for fit in self]
        columns["status"] = [fit.status for fit in self]
        columns |= {
            key: np.array([getattr(fit, key) for fit in self], float) for key in score_names
        }
        equivalents = find_equivalent_fits(self)
        return pd.DataFrame(
            columns
            | {"same_as": [equivalents[fit].model if fit in equivalents else "" for fit in self]}
        )

    def _format_caption(self) -> str:
        if not self:
            return "No fits."
        score = "AIC" if self[0].method == "mle" else "MSE"
        caption = f"Ranked by {score}, best first, on {self[0].data._format_caption()}"
        return f"{caption} {GAP_MODEL_NOTE}" if any(fit.is_gap_model for fit in self) else caption
