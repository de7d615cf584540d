"""Colors and line styles that are colorblind-safe in both the light and the dark theme."""

import zlib
from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

from srgm import Fit
from srgm_core.models.registry import MODELS

# After Okabe and Ito, with the blue lightened and the yellow darkened to suit both themes.
SERIES_COLORS = (
    "#2b83c6",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
    "#a39b2a",
    "#a0714f",
)
_CUSTOM_MODEL_COLORS = ("#d1347c", "#9a5bd0", "#4f8a8b", "#c0392b")
ACCENT_COLOR = "#6a6fe8"
OBSERVED_COLOR = "#7c8497"
_DASHES = ("solid", "dash", "dot")
# Models that tend to rank together get different colors; all others follow in declared order.
_LEADING_MODELS = (
    "goel-okumoto", "type2-gumbel", "weibull", "lomax", "gamma", "lognormal", "log-logistic",
    "power-law", "log-linear", "gumbel-max", "gumbel-min", "inflection-s", "truncated-normal",
    "delayed-s", "pareto", "constant-rate", "geometric", "jelinski-moranda",
)  # fmt: skip
_MODEL_ORDER = list(dict.fromkeys([*_LEADING_MODELS, *MODELS]))


class LineStyle(NamedTuple):
    """The color, dash pattern and relative width of a chart line."""

    color: str
    dash: str = "solid"
    width_factor: float = 1  # A multiple of the chart's default line width.

    @property
    def swatch(self) -> str:
        """The style as a CSS border value."""
        style = {"solid": "solid", "dot": "dotted"}.get(self.dash, "dashed")
        return f"3px {style} {self.color}"


class SliderFit(Fit):
    """A fit at the parameter values of a slider, which charts highlight."""

    @classmethod
    def from_fit(cls, fit: Fit) -> SliderFit:
        """Return a copy of `fit` as a `SliderFit`."""
        return cls(**{field.name: getattr(fit, field.name) for field in fields(fit)})

    @property
    def title(self) -> str:
        return f"{super().title} (slider)"


def get_series_style(index: int) -> LineStyle:
    """Return the style of series `index`, cycling through the colors and then the dash patterns."""
    return LineStyle(
        SERIES_COLORS[index % len(SERIES_COLORS)],
        _DASHES[index // len(SERIES_COLORS) % len(_DASHES)],
    )


def _get_model_index(model: str) -> int:
    """Return the palette index of `model`. A custom model comes after all built-in models."""
    return _MODEL_ORDER.index(model) if model in _MODEL_ORDER else len(_MODEL_ORDER)


def get_model_style(model: str) -> LineStyle:
    """Return the line style of `model`, which is the same on every page."""
    # A custom model's color is a hash of its name, so it is stable.
    if model not in MODELS:
        index = zlib.crc32(model.encode(errors="replace")) % len(_CUSTOM_MODEL_COLORS)
        return LineStyle(_CUSTOM_MODEL_COLORS[index], "longdash")
    # Erlang is the delayed S-shaped model under another name.
    return get_series_style(_get_model_index("delayed-s" if model == "erlang" else model))


def assign_line_styles(fits: Sequence[Fit]) -> list[LineStyle]:
    """Return a line style for each of `fits`.

    Each model keeps its color, and its shapes differ by dash pattern. If all fits are of one model,
    they differ by color.
    """
    if fits and isinstance(fits[-1], SliderFit):
        return [*assign_line_styles(fits[:-1]), LineStyle(ACCENT_COLOR, width_factor=1.8)]
    if len({fit.model for fit in fits}) == 1 and len(fits) > 1:
        first_color_index = _get_model_index(fits[0].model) % len(SERIES_COLORS)
        return [get_series_style(first_color_index + index) for index in range(len(fits))]
    styles: list[LineStyle] = []
    for fit in fits:
        line_style = get_model_style(fit.model)
        alternatives = [
            LineStyle(line_style.color, dash) for dash in ("dot", "dashdot", "longdash")
        ]
        styles.append(
            next(
                (candidate for candidate in (line_style, *alternatives) if candidate not in styles),
                line_style,
            )
        )
    return styles


def build_legend_entries(fits: Sequence[Fit]) -> list[tuple[Fit, str, LineStyle]]:
    """Return each of `fits` with its legend name and line style.

    If all are shapes of one model, the name is the shape alone.
    """
    is_shape_sweep = len(fits) > 1 and all(f.fixed_shape and f.model == fits[0].model for f in fits)
    names = [fit.title.split(", ")[-1] if is_shape_sweep else fit.title for fit in fits]
    return list(zip(fits, names, assign_line_styles(fits), strict=True))


def with_opacity(color: str, opacity: float) -> str:
    """Return the hexadecimal `color` as a CSS rgba() value with `opacity`."""
    red, green, blue = bytes.fromhex(color[1:])
    return f"rgba({red},{green},{blue},{opacity})"
