"""Precomputes the chart at each stop of the shape slider, for the browser."""

from collections.abc import Sequence

from srgm import Costs, Fit, optimal_release
from srgm_ui.features.cost.charts import build_cost_chart
from srgm_ui.features.models.charts import MODEL_CHARTS
from srgm_ui.features.models.summary import describe_slider_shape
from srgm_ui.features.sweep.analysis import ShapeSweep
from srgm_ui.presentation.chart_builder import LazyFigure
from srgm_ui.presentation.live_chart import LiveChart, build_frame_preview
from srgm_ui.presentation.palette import SliderFit
from srgm_ui.project.analysis_cache import AnalysisCache


def build_live_shape_chart(
    sweep: ShapeSweep, listed_fits: Sequence[Fit], view: str, costs: Costs, cache: AnalysisCache
) -> tuple[LiveChart, str]:
    """Return a live chart of `listed_fits` and the slider's fit in `sweep`, and that fit's caption.

    Only the `view` "cost" uses `costs`. The frames are stored in `cache`.
    """
    slider, model = sweep.slider, sweep.profile.best.definition
    view_costs = costs if view == "cost" else None

    def build_chart(fits: list[Fit]) -> LazyFigure:
        if view_costs:
            return build_cost_chart({fit: optimal_release(fit, costs) for fit in fits}, costs)
        return MODEL_CHARTS[view][1](fits)

    def build_frame(fit: Fit) -> tuple[LazyFigure, dict[str, str]]:
        visible_fits = (
            [*listed_fits] if fit.status == "failed" else [*listed_fits, SliderFit.from_fit(fit)]
        )
        return build_chart(visible_fits), {"shape": describe_slider_shape(sweep.profile, fit)}

    fits_by_stop = sweep.fits_by_stop
    cache_key = (model, sweep.method, view, view_costs, *(fit.fixed_shape for fit in listed_fits))
    preview = cache.get_or_compute_large(
        ("shape frames", *cache_key, *slider.stops),
        lambda: build_frame_preview({stop: build_frame(fit) for stop, fit in fits_by_stop.items()}),
    )
    figure, captions = build_frame(fits_by_stop[slider.value])
    axis_key = repr([id(cache), id(model), cache_key[1:]])
    return LiveChart(figure, preview, {slider.name: slider.value}, axis_key), captions["shape"]
