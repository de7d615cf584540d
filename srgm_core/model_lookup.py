"""Finds a built-in or published model by its name."""

import re

from srgm_core.models.registry import MODEL_ALIASES, MODELS, Model
lazy from srgm_core.formulas.catalog import PUBLISHED_FORMULAS, build_published_model


def _normalize_model_name(name: str) -> str:
    """Return `name` in lower case, without punctuation and spaces."""
    return re.sub(r"[\W_]+", "", name.casefold())


_MODELS_BY_ALIAS = {
    _normalize_model_name(name): model
    for model in MODELS.values()
    for name in (model.name, model.title, *MODEL_ALIASES.get(model.name, ()))
}


def get_model(name: str | Model) -> Model:
    """Return the model with the name or alias `name`, ignoring case and punctuation."""
    if isinstance(name, Model):
        return name
    if model := MODELS.get(str(name)) or _MODELS_BY_ALIAS.get(_normalize_model_name(str(name))):
        return model
    for key in PUBLISHED_FORMULAS:
        if _normalize_model_name(key) == _normalize_model_name(str(name)):
            return build_published_model(key)
    known_names = [*MODELS, *PUBLISHED_FORMULAS]
    raise ValueError(f"There is no model {name!r}. The models are: {', '.join(known_names)}.")
