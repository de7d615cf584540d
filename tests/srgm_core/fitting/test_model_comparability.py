"""Which fits can be ranked together, and which are equivalent."""

import numpy as np
import pytest

import srgm
from srgm_core.formulas.catalog import PUBLISHED_FORMULAS
from srgm_core.model_lookup import get_model
from srgm_core.models.registry import MODELS
from srgm_core.simulation import simulate_failures
from tests.support.failure_data import DATA_A, DATA_B

GAP_MODELS = {"jelinski-moranda", "geometric"}


@pytest.fixture(scope="module")
def tandem():
    return srgm.read("sample_data/tandem-1.csv")


@pytest.mark.parametrize("seed", range(3))
def test_ranking_lists_gap_models_last(seed):
    data = simulate_failures("goel-okumoto", {"theta": 100, "b": 0.02}, 150, seed=seed)
    ranking = srgm.compare(data)
    assert {fit.model for fit in ranking[-2:]} == GAP_MODELS
    assert ranking[-2].aic <= ranking[-1].aic


def test_compare_sets_gives_gap_models_only_held_out_rank():
    sets = {"A": DATA_A, "B": DATA_B}
    table = srgm.compare_sets(sets, models=["JM", "goel-okumoto", "lomax"]).set_index("model")
    assert table.loc["jelinski-moranda", "rank"].isna().all()
    assert table.loc["jelinski-moranda", "held_out_rank"].notna().all()
    assert sorted(table["rank"].dropna()) == [1, 1, 2, 2]


def test_compare_sets_with_only_gap_models_ranks_them():
    assert sorted(srgm.compare_sets({"A": DATA_A}, models=GAP_MODELS)["rank"]) == [1, 2]


def test_gompertz_fit_subtracts_value_at_time_zero(tandem):
    fit = srgm.fit(tandem, "gompertz")
    a, c, b = (fit.params[name] for name in "acb")
    assert fit.subtracted_offset == pytest.approx(a * np.exp(-c))
    assert a * np.exp(-c * np.exp(-b * tandem.end)) - fit.subtracted_offset == pytest.approx(100)
    assert fit.total_faults == pytest.approx(a - fit.subtracted_offset)
    assert fit.formula.endswith("- m(0)")


def test_formula_by_least_squares_or_through_origin_has_no_offset(tandem):
    for fit in (srgm.fit(tandem, "gompertz", method="lse"), srgm.fit(tandem, "rayleigh")):
        assert fit.subtracted_offset == 0
        assert "m(0)" not in fit.formula


@pytest.mark.parametrize("pair", [("gumbel-max", "gompertz"), ("inflection-s", "logistic")])
def test_equivalent_models_share_curve_by_likelihood_only(tandem, pair):
    assert srgm.compare(tandem, models=pair).to_frame()["same_as"].tolist() == ["", pair[0]]
    assert srgm.compare(tandem, "lse", models=pair).to_frame()["same_as"].tolist() == ["", ""]


@pytest.mark.parametrize("name", [*MODELS, *PUBLISHED_FORMULAS])
def test_model_assumption_text_is_one_sentence(name):
    assumption = get_model(name).assumption
    assert assumption.endswith(".")
    assert assumption.count(".") == 1
