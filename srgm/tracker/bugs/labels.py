"""The labels of bugs: severities, releases and components."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from srgm_core.errors import DataError

UNKNOWN = ""
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Labels:
    """One field's labels: bug i has the names in `kinds[codes[i]]`; with none, it is unknown."""

    kinds: tuple[tuple[str, ...], ...]
    codes: NDArray[np.intp]

    @classmethod
    def from_values(cls, items: Iterable[Any], field: str, spellings: Sequence[str] = ()) -> Labels:
        """Encode `items`, which hold one or several names per bug, preferring the case in
        `spellings`.
        """
        if isinstance(items, str):
            raise DataError(f"Give a list with one {field} per bug.")
        codes_by_item: dict[Any, int] = {}
        collection_types = (list, set, np.ndarray)
        codes = [
            codes_by_item.setdefault(
                tuple(item) if isinstance(item, collection_types) else item, len(codes_by_item)
            )
            for item in items
        ]
        combinations: dict[tuple[str, ...], int] = {}
        # Names that differ only in case, such as "Critical" and "critical", are merged.
        canonical = {name.casefold(): name for name in reversed(spellings)}
        canonical_names = (
            [
                canonical.setdefault(raw_name.casefold(), raw_name)
                for raw_name in extract_names(item)
            ]
            for item in codes_by_item
        )
        merged_codes = [
            combinations.setdefault(tuple(dict.fromkeys(names)), len(combinations))
            for names in canonical_names
        ]
        return cls(tuple(combinations), np.array(merged_codes, np.intp)[codes])

    def take(self, mask: Mask) -> Labels:
        """Return the labels of the bugs in `mask`."""
        codes = self.codes[mask]
        is_used = np.bincount(codes, minlength=len(self.kinds)) > 0
        return Labels(tuple(compress(self.kinds, is_used)), (np.cumsum(is_used) - 1)[codes])

    def mask_any(self, names: Collection[str]) -> Mask:
        """Return a mask of the bugs with any of `names`, ignoring case. A blank matches unknown."""
        folded_names = {name.casefold() for name in names}
        matched_names = {name for name in (*self.names, UNKNOWN) if name.casefold() in folded_names}
        is_match = [
            not matched_names.isdisjoint(combination or [UNKNOWN]) for combination in self.kinds
        ]
        return np.array(is_match, bool)[self.codes]

    @property
    def names(self) -> list[str]:
        """The distinct names in use."""
        return list(dict.fromkeys(name for combination in self.kinds for name in combination))

    def mask_bugs_with_only(self, names: Collection[str]) -> Mask:
        """Return a mask of the bugs that have at least one of `names`, and no other name."""
        allowed = set(names)
        return np.array(
            [bool(combination) and allowed >= set(combination) for combination in self.kinds], bool
        )[self.codes]

    def sum_by_name(self, amounts: NDArray[Any]) -> dict[str, float]:
        """Return the sum of `amounts` over the bugs of each name."""
        sums: dict[str, float] = dict.fromkeys(self.names, 0.0)
        by_combination = np.bincount(self.codes, amounts).tolist()
        for combination, amount in zip(self.kinds, by_combination, strict=True):
            for name in combination:
                sums[name] += amount
        return sums

    def compute_mean_days(self, days: NDArray[np.int64]) -> dict[str, float]:
        """Return the mean of `days` over the bugs of each name."""
        counts = self.sum_by_name(np.ones(len(days)))
        return {name: total / counts[name] for name, total in self.sum_by_name(days).items()}


def extract_names(item: Any) -> tuple[str, ...]:
    """Return the one or several names in `item`, without blanks and duplicates."""
    parts = item if isinstance(item, Iterable) and not isinstance(item, str) else [item]
    return tuple(filter(None, normalize_names(parts)))


def normalize_names(names: str | Iterable[Any] | None) -> tuple[str, ...]:
    """Return one, several or no `names` as a tuple. A blank is kept, since it selects unknown."""
    items = [names] if isinstance(names, str | int | float) else () if names is None else names
    return tuple(dict.fromkeys(map(normalize_name, items)))


def normalize_name(value: object) -> str:
    """Return `value` as stripped text, or a blank if it is None, NaN or NA."""
    is_missing = not isinstance(value, str) and str(value) in ("None", "nan", "<NA>")
    return "" if is_missing else str(value).strip()
