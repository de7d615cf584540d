"""Projects whose data are drawn from a known curve, which the setting `simulation` records."""

import math
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from srgm import FailureCounts, Fit, formula, simulate_failures
from srgm_core.data import Floats
from srgm_core.formulas.catalog import PUBLISHED_FORMULAS
from srgm_core.model_lookup import get_model
from srgm_core.models.custom import CustomModel
from srgm_core.models.registry import Model
from srgm_core.simulation import ModelCurve, build_model_curve
from srgm_ui.project.model import Project
from srgm_ui.project.resolved_settings import get_fit_method
from srgm_ui.project.settings import SettingScope, list_setting_names
from srgm_ui.project.settings.simulation import MAX_SIMULATED_FAULTS
from srgm_ui.project.source import Source
from srgm_ui.project.updates.carry_over import open_unrelated_source, replace_source

_MAX_PERIOD_COUNT = 2000
# By default the test runs until this fraction is found, within this multiple of the real test.
_DEFAULT_FRACTION, _MAX_DEFAULT_LENGTH = 0.99, 3


@dataclass(frozen=True)
class SimulationSpec:
    """All that determines one simulated test.

    Attributes:
        model: The name of a built-in or named model, or the title of `formula`.
        formula: The text of a custom model; otherwise empty.
        params: The parameters of the curve, before it is scaled to `fault_count`.
        fault_count: The faults in the product; without a finite total, the failures in the test.
        end: The length of the test.
        period: The length of a period for counts, or 0 for failure times.
        seed: The seed of the draw.
    """

    model: str
    formula: str
    params: dict[str, float]
    fault_count: int
    end: float
    period: float
    seed: int

    @classmethod
    def from_fit(cls, fit: Fit) -> SimulationSpec:
        """Return a test on the curve of `fit`, with its total and its kind of data."""
        data, definition = fit.data, fit.definition
        name, text = fit.became or fit.model, ""
        if isinstance(definition, CustomModel) and name not in PUBLISHED_FORMULAS:
            text = definition.function.text
        converged_time = fit.predict_time_to_fraction(_DEFAULT_FRACTION) or 0
        end = float(f"{np.clip(converged_time, data.end, _MAX_DEFAULT_LENGTH * data.end):.2g}")
        is_counts = isinstance(data, FailureCounts)
        period = float(np.median(np.diff(data.cumulative()[0], prepend=0))) if is_counts else 0.0
        expected_count = fit.total_faults or float(fit.mean(end))
        fault_count = round(min(max(expected_count, 1), MAX_SIMULATED_FAULTS))
        return cls(name, text, dict(fit.params), fault_count, end, period, seed=1)

    @cached_property
    def definition(self) -> Model:
        return formula(self.formula, self.model) if self.formula else get_model(self.model)

    @cached_property
    def _unscaled_curve(self) -> ModelCurve:
        return build_model_curve(self.definition, self.params)

    @property
    def has_finite_total(self) -> bool:
        return self._unscaled_curve.total_faults is not None

    @cached_property
    def multiplier(self) -> float:
        """The factor that scales the curve at `params` to `fault_count`."""
        curve = self._unscaled_curve
        with np.errstate(all="ignore"):
            return float(np.divide(self.fault_count, curve.total_faults or curve.mean(self.end)))

    def mean(self, t: ArrayLike) -> Floats:
        """Return the true m(t)."""
        return self.multiplier * self._unscaled_curve.mean(t)

    def is_valid(self) -> bool:
        """Return whether the model exists and gives a curve at `params`."""
        try:
            return 0 < self.multiplier < math.inf
        except ValueError:
            return False


@dataclass(frozen=True)
class TrueCurve:
    """The curve of `spec` on a time axis that starts at `origin`, after `found_before` failures."""

    spec: SimulationSpec
    origin: float
    found_before: int

    def mean(self, t: ArrayLike) -> Floats:
        """Return the failures that the true curve expects from `origin` to `origin + t`."""
        return self.spec.mean(np.add(t, self.origin)) - self.spec.mean(self.origin)

    @property
    def total_faults(self) -> int | None:
        """The faults that were in the product at `origin`, or None without a finite total."""
        return self.spec.fault_count - self.found_before if self.spec.has_finite_total else None


def find_simulation(project: Project) -> SimulationSpec | None:
    """Return how the data of `project` were simulated, or None if they were not."""
    fields = project.settings.get("simulation")
    if not fields or project.source.sample:
        return None
    spec = project.analysis.get_or_compute(
        ("simulation", repr(fields)), lambda: SimulationSpec(**fields)
    )
    return spec if spec.is_valid() else None


def find_true_curve(project: Project) -> TrueCurve | None:
    """Return the true curve on the time axis of `project`, or None if it is not simulated."""
    if not (spec := find_simulation(project)):
        return None
    current = project.ignore_range_end().calendar_time_data
    return TrueCurve(
        spec,
        project.unfiltered_data.end - current.end,
        project.unfiltered_data.total - current.total,
    )


def build_source(spec: SimulationSpec, unit: str) -> Source:
    """Return the failures of `spec` as a CSV file in `unit`. Raises ValueError if it has none."""
    period = max(spec.period, spec.end / _MAX_PERIOD_COUNT) if spec.period else None
    data = simulate_failures(
        spec.definition,
        spec.params,
        spec.end,
        seed=spec.seed,
        period=period,
        fault_count=spec.fault_count,
    )
    options: dict[str, object] = {"unit": unit, "decimal": "."}
    if isinstance(data, FailureCounts):
        rows = [
            "period end,failures",
            *map("{:.12g},{}".format, data.ends, data.counts, strict=True),
        ]
        options["layout"] = "counts"
    else:
        rows = ["time", *map(repr, data.times.tolist())]
        options |= {"layout": "times", "end": spec.end}
    name = f"Simulated from {spec.definition.title}, seed {spec.seed}"
    return Source(name, "\n".join([*rows, ""]).encode(), options)


def create_simulated_project(current: Project, spec: SimulationSpec) -> Project:
    """Return a new project on a draw of `spec`, which shows the models that `current` shows."""
    project = open_unrelated_source(current, build_source(spec, current.data.unit)).project
    model_keys = dict.fromkeys([spec.model, *current.settings.get("models", ())])
    if "models" not in current.settings:
        model_keys |= dict.fromkeys(
            fit.model for fit in project.analysis.list_distinct_fits(get_fit_method(project))[:2]
        )
    return project.with_settings(simulation=asdict(spec), models=list(model_keys))


def resimulate_failures(project: Project, spec: SimulationSpec) -> Project:
    """Return the simulated `project` with its data replaced by a draw of `spec`."""
    source = build_source(spec, project.unfiltered_data.unit)
    redrawn = replace_source(
        project.without_settings(list_setting_names(SettingScope.SNAPSHOT)), source
    ).project
    return redrawn.with_settings(simulation=asdict(spec))
