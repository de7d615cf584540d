"""Formats model titles with their aliases in books and other tools, and parameter symbols."""

from srgm import Fit
from srgm_core.models.registry import MODELS

PARAMETER_SYMBOLS = {"theta": "θ", "lambda": "λ", "beta": "β", "alpha": "α", "mu": "μ", "phi": "φ"}
_MODEL_ALIASES = {
    "goel-okumoto": "Musa basic",
    "delayed-s": "Yamada",
    "lomax": "Musa-Okumoto",
    "power-law": "Crow-AMSAA",
    "log-linear": "Cox-Lewis",
    "inflection-s": "Ohba",
    "geometric": "Moranda",
}


def format_model_title(model: str) -> str:
    """Return the title of `model` with its alias, such as "Lomax (Musa-Okumoto)"."""
    title = MODELS[model].title
    return f"{title} ({_MODEL_ALIASES[model]})" if model in _MODEL_ALIASES else title


def get_parameter_symbol(model: str, name: str) -> str:
    """Return the symbol of the parameter `name` of `model`. A formula's names are unchanged."""
    if model not in MODELS:
        return name
    shape = MODELS[model].shape
    return shape.symbol if shape and name == shape.parameter else PARAMETER_SYMBOLS.get(name, name)


def format_fit_title(fit: Fit) -> str:
    """Return the title of `fit`, with its model's alias unless it has a fixed shape or
    covariates.
    """
    has_alias = fit.model in _MODEL_ALIASES and fit.fixed_shape is None and not fit.covariates
    return format_model_title(fit.model) if has_alias else fit.title
