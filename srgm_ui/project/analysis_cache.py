"""Caches the analyses of one data set, so that moving a slider refits nothing."""

import copy
import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import srgm
from srgm_core.data import FailureData
from srgm_core.fitting import Fit, FitCheck, Intervals
from srgm_core.fitting.equivalence import find_equivalent_fits
from srgm_core.fitting.inference.shape_profile import ShapeProfile, compute_shape_profile
from srgm_core.fitting.ranking import Ranking
from srgm_core.forecasting import Forecast, Hindcast, forecast, run_hindcast
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import Model
from srgm_core.trend import Trend
from srgm_ui.formatting.timeline import Timeline


class LruCache:
    """A bounded least-recently-used cache.

    It has a lock because the report is built on another thread.
    """

    def __init__(self, max_size: int) -> None:
        self._max_size, self._lock = max_size, threading.Lock()
        self._items: OrderedDict[Hashable, Any] = OrderedDict()

    def get_or_compute[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the value cached under `key`, calling `compute` if there is none."""
        with self._lock:
            if key in self._items:
                self._items.move_to_end(key)
                return self._items[key]
        value = compute()
        with self._lock:
            self._items[key] = value
            if len(self._items) > self._max_size:
                self._items.popitem(last=False)
        return value

    def clear(self) -> None:
        """Remove every cached value."""
        with self._lock:
            self._items.clear()


ProgressCallback = Callable[[float], object] | None
_REFIT_POINT_BUDGET, _MIN_REFITS, _MAX_REFITS = 500_000, 20, 300
_MAX_REPLAY_RESULTS = 1000  # One per cutoff and model.
_CUSTOM_MODEL_REFITS = 40  # Each refit searches from thousands of starting points.


class AnalysisCache:
    """The cached analyses of `data`. It belongs to one session and is discarded with it."""

    def __init__(self, data: FailureData) -> None:
        self.data, self.timeline = data, Timeline(data)
        self._core_cache, self._result_cache, self._large_result_cache = (
            LruCache(8),
            LruCache(80),
            LruCache(3),
        )
        self._model_cache, self._added_models = LruCache(64), tuple[Model, ...]()
        self.replay_cache = LruCache(_MAX_REPLAY_RESULTS)

    def get_or_build_model[T](self, key: Hashable, build: Callable[[], T]) -> T:
        """Return the custom model cached under `key`, calling `build` if there is none."""
        return self._model_cache.get_or_compute(key, build)

    def with_added_models(self, models: Sequence[Model]) -> AnalysisCache:
        """Return a view that shares these caches, and whose ranking also includes `models`."""
        view = copy.copy(self)
        view._added_models = tuple(models)
        return view

    def get_or_compute_large[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Like `get_or_compute`, for results so large that only the last few are kept."""
        return self._large_result_cache.get_or_compute(key, compute)

    def get_or_compute[T](self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the result cached under `key`, calling `compute` if there is none.

        `key` must include everything but the data that the result depends on.
        """
        return self._result_cache.get_or_compute(key, compute)

    @property
    def trend(self) -> Trend:
        return self._core_cache.get_or_compute("trend", lambda: srgm.laplace(self.data))

    @property
    def forecast(self) -> Forecast:
        return self._core_cache.get_or_compute("forecast", lambda: forecast(self.data))

    @property
    def convergence(self) -> srgm.Convergence:
        """The calibrated estimate of the remaining failures, from the sample paths of
        `forecast`.
        """
        return self._core_cache.get_or_compute(
            "convergence", lambda: srgm.Convergence.from_forecast(self.forecast)
        )

    def get_ranking(self, method: str = "mle", progress: ProgressCallback = None) -> list[Fit]:
        """Return the fits by `method` of the built-in and added models, best first."""
        built_in_fits = self._core_cache.get_or_compute(
            method, lambda: srgm.compare(self.data, method, progress=progress)
        )
        if not self._added_models:
            return built_in_fits
        added_fits = []
        for model in self._added_models:
            added_fits.append(self.get_fit(model, method=method))
            if progress:
                progress(len(added_fits) / len(self._added_models))
        return Ranking.of([*built_in_fits, *added_fits])

    def get_hindcast(self, cutoff: float) -> Hindcast:
        """Return the forecast from the data up to `cutoff`."""
        return self._large_result_cache.get_or_compute(
            cutoff, lambda: run_hindcast(self.data, cutoff)
        )

    def get_fit(self, model: str | Model, shape: float | None = None, method: str = "mle") -> Fit:
        """Return the fit of `model` by `method`, with its shape fixed at `shape` if given."""
        key = (model, shape, method)
        return self._result_cache.get_or_compute(key, lambda: srgm.fit(self.data, *key))

    def get_shape_profile(
        self, model: str | Model, shapes: Sequence[float], progress: ProgressCallback = None
    ) -> ShapeProfile:
        """Return the profile of `model` over its shape parameter, for `shapes`."""
        key = ("profile", model, *shapes)
        return self._result_cache.get_or_compute(
            key, lambda: compute_shape_profile(self.data, model, shapes, progress)
        )

    def get_intervals(self, fit: Fit) -> Intervals | None:
        """Return the confidence intervals of `fit`; None unless it is a successful MLE fit."""
        if fit.method != "mle" or fit.status == "failed":
            return None
        return self._result_cache.get_or_compute(
            ("intervals", fit), lambda: srgm.confidence_intervals(fit)
        )

    def get_fit_check(self, fit: Fit) -> FitCheck | None:
        """Return the goodness-of-fit check of `fit`; None unless it is a successful MLE fit."""
        if fit.method != "mle" or fit.status == "failed":
            return None
        return self._result_cache.get_or_compute(("check", fit), lambda: srgm.check_fit(fit))

    def get_prequential(
        self, fit: Fit, after: int, progress: ProgressCallback = None
    ) -> srgm.Prequential:
        """Return the past predictions of the model of `fit`. Large data are refitted less often."""
        point_count = len(self.data.cumulative()[0])
        max_refits = min(max(_REFIT_POINT_BUDGET // point_count, _MIN_REFITS), _MAX_REFITS)
        max_refits = _CUSTOM_MODEL_REFITS if isinstance(fit.definition, CustomModel) else max_refits
        return self._result_cache.get_or_compute(
            ("prequential", fit, after),
            lambda: srgm.prequential(
                self.data,
                fit.definition or fit.model,
                after,
                shape=fit.fixed_shape,
                method=fit.method,
                most_fits=max_refits,
                progress=progress,
            ),
        )

    def get_equivalent_fits(self, method: str = "mle") -> dict[Fit, Fit]:
        """Map each fit whose curve equals that of a higher-ranked fit to that fit."""
        ranking = self.get_ranking(method)
        return self._result_cache.get_or_compute(
            ("twins", *ranking), lambda: find_equivalent_fits(ranking)
        )

    def list_distinct_fits(self, method: str = "mle") -> list[Fit]:
        """Return the ranking without failed fits, duplicate curves and gap models.

        It is never empty.
        """
        duplicates = self.get_equivalent_fits(method)
        comparable = (fit for fit in self.get_ranking(method) if not fit.is_gap_model)
        return [fit for fit in comparable if fit.status != "failed" and fit not in duplicates]
