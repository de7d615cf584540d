"""Software reliability growth models, a reader for failure logs, and a tracker's bugs.

This package offers every name of `srgm_core`, the mathematics, and those in `__init__.pyi`.
docs/library.md describes them. Each is loaded when it is first used, so importing this package
loads neither NumPy, pandas nor the reader.
"""

import srgm_core
from srgm_core import _exports

__version__ = srgm_core.__version__
_exports.MORE_MODELS.append("srgm.formulas.named")
_HOMES = dict.fromkeys(dir(srgm_core), "srgm_core") | _exports.listed_in_stub(__name__)
__all__ = sorted(_HOMES.keys() - {"curves", "errors", "models", "reading", "spaces", "tracker"})


def __getattr__(name: str) -> object:
    return _exports.load(__name__, name, _HOMES)


def __dir__() -> list[str]:
    return sorted(_HOMES)
