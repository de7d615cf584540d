"""Loads the terms of all languages into one lexicon, and matches text against it.

Each file in `languages` lists comma-separated terms by category; "bug(s)" expands to both variants.
Matching ignores case, accents, spaces and punctuation, so "createdAt" equals "Created at".
"""

import re
import tomllib
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

_COMBINING_ACCENTS = re.compile("[\u0300-\u036f]")
_TOKEN_PATTERN = re.compile(r"[^\W_]+|#")
_MAX_NAME_LENGTH = 48
_PARENT_CATEGORIES = {
    "title": "descriptive",
    "updated": "changed",
    "postponed": "open",
    "resolved": "closed",
    "flag": "status",
}


def normalize_text(text: str) -> str:
    """Return a comparison key for `text` that ignores case, width, accents and punctuation.

    >>> normalize_text("Ｄéfauts_Trouvés.")
    'defauts trouves'
    """
    if text.isascii():
        return " ".join(_TOKEN_PATTERN.findall(text[:200].lower()))
    unaccented = _COMBINING_ACCENTS.sub("", unicodedata.normalize("NFKD", text[:200])).replace(
        "ı", "i"
    )
    return " ".join(_TOKEN_PATTERN.findall(unicodedata.normalize("NFC", unaccented).casefold()))


def _expand_terms(entries: str) -> Iterator[str]:
    """Yield the normalized variants of `entries`: "bug(s), due date" gives bugs, bug and
    duedate.
    """
    for entry in entries.split(","):
        for variant in (entry, re.sub(r"\(.*?\)", "", entry)):
            yield normalize_text(variant).replace(" ", "")


def _load_lexicon() -> tuple[dict[str, set[str]], dict[str, str], dict[str, int]]:
    """Load the language files into mappings from a term to its categories, unit and month
    number.
    """
    categories: dict[str, set[str]] = defaultdict(set)
    units: dict[str, str] = {}
    months: dict[str, int] = {}
    for path in sorted(Path(__file__).with_name("languages").glob("*.toml")):
        language = tomllib.loads(path.read_text("utf-8"))
        for unit, entries in language.pop("units", {}).items():
            units.update(dict.fromkeys(_expand_terms(entries), unit))
        for month, names in enumerate(language.pop("months", "").split(";"), 1):
            for name in normalize_text(names).split():
                for prefix in (name[:length] for length in range(min(3, len(name)), len(name) + 1)):
                    # An abbreviation shared by two months, such as "jui", maps to 0.
                    months[prefix] = month if months.get(prefix, month) == month else 0
        for category, entries in language.items():
            for term in _expand_terms(entries):
                categories[term] |= {category, _PARENT_CATEGORIES.get(category, category)}
    for term in units.keys() - {"s"}:
        categories[term].add("unit")
    for term, term_categories in categories.items():
        if term_categories != {"filler"} and not (len(term) == 1 and term.isascii()):
            term_categories.add("any")
    return dict(categories), units, months


TERM_CATEGORIES, TERM_UNITS, MONTH_NUMBERS = _load_lexicon()


def is_term(text: str, *categories: str) -> bool:
    """Return whether all of `text` is a term in one of `categories`."""
    return not TERM_CATEGORIES.get(normalize_text(text).replace(" ", ""), set()).isdisjoint(
        categories
    )


def contains_term(text: str, *categories: str) -> bool:
    """Return whether `text` contains a term in one of `categories`.

    The term may stand alone or be concatenated with other known terms.

    >>> contains_term("weekending", "until"), contains_term("Backend test date", "end")
    (True, False)
    """
    tokens = normalize_text(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])).split()
    phrases = {
        "".join(tokens[start : start + length])
        for start in range(len(tokens))
        for length in (1, 2, 3)
    }
    if any(not TERM_CATEGORIES.get(phrase, set()).isdisjoint(categories) for phrase in phrases):
        return True
    return SegmentedText("".join(tokens)).matches_pattern(f"any* {'|'.join(categories)} any*")


class SegmentedText:
    """Text without spaces, with all its segmentations into known terms."""

    def __init__(self, text: str) -> None:
        self.length = len(text)
        self.segments: dict[int, list[tuple[int, set[str]]]] = {}
        starts = {0} if 0 < self.length <= _MAX_NAME_LENGTH else set()
        while starts:
            start = starts.pop()
            ends = (
                end
                for end in range(start + 1, self.length + 1)
                if text[start:end] in TERM_CATEGORIES
            )
            self.segments[start] = [(end, TERM_CATEGORIES[text[start:end]]) for end in ends]
            starts |= {end for end, _ in self.segments[start]} - self.segments.keys()
        self.categories: set[str] = set()
        if self.length in self.segments:
            self.categories.update(
                *(categories for segments in self.segments.values() for _, categories in segments)
            )

    def matches_pattern(self, pattern: str) -> bool:
        """Return whether the whole text is a sequence of terms that matches `pattern`.

        `pattern` lists categories with regex-like operators, as in "clock? period|unit link*".
        """
        elements, offsets = _parse_pattern(pattern), {0}
        if any(
            quantifier not in "?*" and self.categories.isdisjoint(categories)
            for categories, quantifier in elements
        ):
            return False
        for categories, quantifier in elements:
            next_offsets = self._advance_offsets(offsets, categories)
            offsets = next_offsets | offsets if quantifier in "?*" else next_offsets
            while quantifier == "*" and (
                next_offsets := self._advance_offsets(next_offsets, categories)
            ):
                offsets |= next_offsets
        return self.length in offsets

    def _advance_offsets(self, offsets: set[int], categories: frozenset[str]) -> set[int]:
        """Return the end offsets of the terms in `categories` that start at one of `offsets`."""
        return {
            end
            for offset in offsets
            for end, term_categories in self.segments[offset]
            if categories & term_categories
        }


@cache
def _parse_pattern(pattern: str) -> list[tuple[frozenset[str], str]]:
    """Return the categories and the last character (the quantifier, if any) of each element of
    `pattern`.
    """
    return [
        (frozenset(element.rstrip("?*").split("|")), element[-1]) for element in pattern.split()
    ]
