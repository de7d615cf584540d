import csv
import io
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srgm import FailureTimes, compare
from srgm_core.models.registry import MODELS
from srgm_ui.features.models.charts import MODEL_CHARTS
from srgm_ui.formatting.text import format_fixed, format_number
from srgm_ui.presentation.chart_builder import MAX_TRACE_POINTS, downsample_indices
from srgm_ui.presentation.content import Table, build_interval_cell, render_macro
from srgm_ui.presentation.palette import get_model_style


@given(st.floats())
def test_formatted_number_is_short_and_readable_for_any_float(value):
    for text in (format_number(value), format_fixed(value)):
        assert len(text) <= 17
        assert not re.search("nan|inf|e", text)


@pytest.mark.parametrize("text", ["=1+1", "+cmd", "-2+3", "@SUM(A1)", " =1", "\t=1"])
def test_csv_export_escapes_formulas_in_cells_and_headers(text):
    exported = Table("t", [text, "n"], [[text, -2.5]]).to_csv().decode("utf-8-sig")
    assert list(csv.reader(io.StringIO(exported))) == [["'" + text, "n"], ["'" + text, "-2.5"]]


def test_interval_is_one_html_column_and_two_numeric_csv_columns():
    rows = [
        ["a", build_interval_cell(-0.87, 0.96912)],
        ["b", build_interval_cell(2, np.inf, "2 or more")],
        ["c", "–"],
    ]
    table = Table("t", ["Name", "=Range"], rows)
    assert "−0.87 to 0.969" in render_macro("table", table)
    assert list(csv.reader(io.StringIO(table.to_csv().decode("utf-8-sig")))) == [
        ["Name", "'=Range, low", "'=Range, high"],
        ["a", "-0.87", "0.96912"],
        ["b", "2.0", ""],
        ["c", "", ""],
    ]


def test_html_table_escapes_markup():
    markup = '"><b>x</b>'
    assert "<b>" not in render_macro("table", Table(markup, [markup], [[markup]], markup))


def test_downsampling_keeps_endpoints_and_spikes():
    x, y = np.arange(200_000.0), np.random.default_rng(0).random(200_000)
    y[[777, 150_001]] = 9, -9
    indices = downsample_indices(x, y)
    assert len(indices) <= MAX_TRACE_POINTS
    assert {0, 777, 150_001, 199_999} <= set(indices.tolist())


def test_model_charts_limit_point_count_for_large_data():
    data = FailureTimes(np.random.default_rng(0).exponential(1, 30_000))
    fits = compare(data, models=["goel-okumoto", "weibull"])
    for _, build_chart in MODEL_CHARTS.values():
        assert max(len(trace.x) for trace in build_chart(fits).data) <= MAX_TRACE_POINTS


def test_each_ranked_model_has_distinct_line_style():
    ranked = [name for name, model in MODELS.items() if model.ranked]
    assert len(set(map(get_model_style, ranked))) == len(ranked)
