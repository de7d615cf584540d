"""Base classes that make results immutable and picklable, and display them in a notebook."""

from html import escape
from typing import Any, NoReturn

import numpy as np
lazy import pandas as pd


class FrozenDict[K, V](dict[K, V]):
    """A read-only dict. A copy of it is an ordinary dict."""

    def _raise_read_only(self, *args: Any, **kwargs: Any) -> NoReturn:
        """Raise TypeError in place of any mutating method."""
        raise TypeError("A result cannot be changed. Take a copy with dict(...) and change that.")

    __setitem__ = __delitem__ = __ior__ = _raise_read_only
    clear = pop = popitem = setdefault = update = _raise_read_only

    def __reduce__(self) -> tuple[type, tuple]:
        return dict, (dict(self),)


def freeze_value(value: Any) -> Any:
    """Return an array, or a dict and its values, as read-only.

    Return any other `value` unchanged.
    """
    if isinstance(value, np.ndarray) and value.flags.writeable:
        value = value.view()
        value.flags.writeable = False
    elif isinstance(value, dict):
        value = FrozenDict({key: freeze_value(item) for key, item in value.items()})
    return value


class Frozen:
    """A mixin that makes a frozen dataclass's arrays and dicts read-only, also after unpickling."""

    def __post_init__(self) -> None:
        self.__setstate__(vars(self))

    def __setstate__(self, fields: dict[str, Any]) -> None:
        vars(self).update({name: freeze_value(value) for name, value in fields.items()})


class Tabular:
    """A mixin that displays a result in a notebook as its caption and the table from
    `to_frame()`.
    """

    def to_frame(self) -> pd.DataFrame:
        """Return the result as a table."""
        raise NotImplementedError

    def _format_caption(self) -> str:
        """Return the text that a notebook displays above the table."""
        return type(self).__name__

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(
            max_rows=24, na_rep="", border=0, float_format=_format_float
        )
        return f"<p>{escape(self._format_caption())}</p>{table}"


def _format_float(number: float) -> str:
    """Format `number` with 6 significant digits."""
    return f"{number:.6g}"
