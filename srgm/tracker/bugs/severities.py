"""Orders severity names, and determines which of them are serious."""

import math
import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, lru_cache
from pathlib import Path

from srgm_core.errors import DataError

_LEXICON_PATH = Path(__file__).with_name("severities.toml")
_CRITICAL_RANK, _MAJOR_RANK, _MINOR_RANK = 2, 4, 6  # indices of the levels in severities.toml
_NUMBER = re.compile("[0-9]{1,18}")
_ERROR_VALUE = re.compile(r"#(N/A|NV|GETTING_DATA|[^\W\d][\w/]*[!?])|Err:\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Scale:
    """A tracker's severities, worst first, and those of them that are serious."""

    names: tuple[str, ...] = ()
    serious: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        # names are case-insensitive
        canonical = {name.casefold(): name for name in self.names[::-1]}
        for field in ("names", "serious"):
            names = (canonical.get(name.casefold(), name) for name in getattr(self, field))
            object.__setattr__(self, field, tuple(dict.fromkeys(names)))

    @classmethod
    def from_names(
        cls,
        severities: Iterable[str],
        order: Sequence[str] = (),
        serious: Mapping[str, bool] | None = None,
    ) -> Scale:
        """Return the scale of `severities`.

        Critical and worse are serious, as are the top two numbers, but never every level. `order`
        and `serious` are user overrides, for some or all names and in any letter case.

        >>> Scale.from_names(["P3", "P2", "P4"]).serious, Scale.from_names("ABC", "CB", {"c": True})
        (('P2',), Scale(names=('C', 'B', 'A'), serious=('C',)))
        """
        distinct = set(severities)
        names = sort_worst_first(distinct - {""})
        positions = {name.casefold(): index for index, name in enumerate(order)}
        overrides = {
            name.casefold(): serious_names for name, serious_names in (serious or {}).items()
        }
        default_serious = _infer_serious_names(
            names, {} if any(overrides.values()) else positions, "" in distinct
        )
        serious_names = {
            name for name in names if overrides.get(name.casefold(), name in default_serious)
        }
        names.sort(
            key=lambda name: positions.get(
                name.casefold(), -1 if name in serious_names else math.inf
            )
        )
        return cls(tuple(names), tuple(name for name in names if name in serious_names))

    def get_weight(self, name: str) -> float:
        """Return the severity weight of `name`: at least that of critical if it is serious.

        Any other name of this scale weighs less than critical.
        """
        if name in self.serious:
            return max(compute_severity_weight(name), 0.5)
        return min(compute_severity_weight(name), 0.25 if name in self.names else 1)

    def is_at_least(self, name: str, level: str) -> bool:
        """Return whether `name` may be as severe as `level`. An error value may hide any level.

        >>> scale = Scale.from_names(["Critical", "Minor"])
        >>> [scale.is_at_least(name, "Critical") for name in ("Blocker", "#N/A", "Minor", "")]
        [True, True, False, False]
        """
        if name.casefold() == level.casefold() or is_error_value(name):
            return True
        if name in self.names and level in self.names:
            is_ahead = self.names.index(name) < self.names.index(level)
            return is_ahead or _compute_rank(name) == _compute_rank(level) < math.inf
        return _compute_rank(name) <= _compute_rank(level) < math.inf

    def resolve_names(self, names: Sequence[str]) -> tuple[str, ...]:
        """Return `names` as this scale spells them, ignoring case.

        An unknown severity is accepted, since it may appear later. A likely typo raises DataError,
        since it would meet any limit.
        """
        canonical = {name.casefold(): name for name in self.names}
        for name in filter(None, names):
            if not canonical:
                raise DataError("A criterion or a pace names severities, but the data have none.")
            if name.casefold() in canonical:
                continue
            # "1" and "Critical" are parts of "1 - Critical", but "Sev 1" is not a typo for "Sev 2".
            similar = [
                known_name
                for known_name in self.names
                if _extract_tokens(known_name) & _extract_tokens(name)
                in (_extract_tokens(known_name), _extract_tokens(name))
            ]
            if not (similar or _NUMBER.search(name)):
                candidates = (
                    canonical
                    if is_severity(name)
                    else {w: w.capitalize() for w in _load_lexicon()} | canonical
                )
                similar = [
                    candidates[word]
                    for word in get_close_matches(name.casefold(), candidates, 1, 0.8)
                ]
            if similar:
                raise DataError(f"No bug has the severity {name!r}. Is {similar[0]!r} meant?")
        return tuple(canonical.get(name.casefold(), name) for name in names)


def _infer_serious_names(
    names: list[str], positions: Mapping[str, int], has_blank: bool
) -> list[str]:
    """Return the `names` that are serious by default. They must be sorted worst first.

    The user's `positions` for unknown words are treated as numbers.
    """
    numbers = {} if _is_ascending_scale(names) else {name: _parse_number(name) for name in names}
    ordered = (name for name in names if name.casefold() in positions and not has_known_rank(name))
    numbers |= {name: positions[name.casefold()] + 1 for name in ordered}
    max_serious_number = 1 if 0 in numbers.values() else 2
    serious_names = [
        n
        for n in names
        if _compute_rank(n) <= _CRITICAL_RANK or numbers.get(n, math.inf) <= max_serious_number
    ]
    # If only the most severe bugs are labelled, a blank is the less severe level.
    if has_blank and all(_compute_rank(name) <= _CRITICAL_RANK for name in names):
        return serious_names
    return serious_names[: len(names) - 1]


def is_severity(name: str) -> bool:
    """Return whether `name` is a severity in the lexicon, or contains a number."""
    return " ".join(_split_words(name)) in _load_lexicon() or bool(_NUMBER.search(name))


def is_error_value(cell: str) -> bool:
    """Return whether `cell` is a spreadsheet's error, such as #N/A or #REF!."""
    return bool(_ERROR_VALUE.fullmatch(cell))


def is_serious_word(cell: str) -> bool:
    """Return whether the whole `cell` is a word for a serious level, such as "Blocker"."""
    return _load_lexicon().get(" ".join(_split_words(cell)), math.inf) <= _CRITICAL_RANK


def has_known_rank(name: str) -> bool:
    """Return whether a word or a number in `name` determines how severe it is."""
    return _compute_rank(name) < math.inf


def get_natural_sort_key(name: str) -> list[str | int]:
    """Return a sort key that ignores case and puts "S10" after "S9"."""
    parts = re.split(r"([0-9]{1,18})", name.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def sort_worst_first(severities: Iterable[str]) -> list[str]:
    """Sort `severities` by number if all have one (P1, P2), or else by the meaning of
    their words.
    """
    names = sorted(sorted(severities), key=get_natural_sort_key)
    if all(map(_NUMBER.search, names)) and not _is_ascending_scale(names):
        return sorted(names, key=_parse_number)
    return sorted(names, key=_compute_rank)


def compute_severity_weight(severity: str) -> float:
    """Return 1 for a blocker or P0, 0.5 for critical, and 0 for major, lower or unknown."""
    return max(1 - _compute_rank(severity) / _MAJOR_RANK, 0)


def _parse_number(name: str) -> float:
    """Return the first number in `name`, or inf."""
    return int(match[0]) if (match := _NUMBER.search(name)) else math.inf


def _is_ascending_scale(names: Sequence[str]) -> bool:
    """Return whether the lowest number is the least severe, as in "1 - Low"."""
    return any(_parse_number(name) <= 1 and _compute_rank(name) >= _MINOR_RANK for name in names)


@lru_cache(4096)
def _compute_rank(name: str) -> float:
    """Return the level of `name` by its words or number: 0 is the most severe, and inf unknown."""
    words, ranks = _split_words(name), _load_lexicon()
    for word_count in (3, 2, 1):  # "Not urgent" takes precedence over "urgent".
        phrases = (
            " ".join(words[start : start + word_count])
            for start in range(len(words) - word_count + 1)
        )
        if matched_ranks := [ranks[phrase] for phrase in phrases if phrase in ranks]:
            return min(matched_ranks)
    number = _parse_number(name)
    return number if number < 2 else number + 2 if number < 10 else math.inf


def _extract_tokens(name: str) -> set[str]:
    """Return the words and numbers in `name`, or else `name` itself."""
    return {*_split_words(name), *_NUMBER.findall(name)} or {name}


def _split_words(text: str) -> list[str]:
    """Return the words in `text`, case-folded and without diacritics."""
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:200].casefold()))
    return re.findall(r"[^\W\d_]+", unicodedata.normalize("NFC", unaccented))


@cache
def _load_lexicon() -> dict[str, int]:
    """Return the rank of each phrase in severities.toml."""
    languages = tomllib.loads(_LEXICON_PATH.read_text("utf-8"))
    return {
        " ".join(_split_words(word)): rank
        for language in sorted(languages)
        for rank, level in enumerate(languages[language].split(";"))
        for word in level.split(",")
        if word.strip()
    }
