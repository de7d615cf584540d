"""Parses, orders and groups the names of releases."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

_NUMBER = re.compile(r"[0-9]{1,18}(?:\.[0-9]{1,18})*")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = re.compile(r"(?<![\d.])20\d\d(?![\d.])")
_MONTH_OR_QUARTER = re.compile(
    rf"\b(?:({'|'.join(_MONTHS)})[a-z]*|q([1-4]))\b|(?<=\d{{4}}-)(\d\d)\b"
)
_DATE_SERIES = "by date"
# A stage follows the number, as in "2.0.0-beta3", "2.0 RC 1", "1.7b2", "3.0.0.M4" or "2.1-beta".
_STAGES = ("alpha|a(?=[0-9])", "milestone|m(?=[0-9])", "beta|b(?=[0-9])", "preview|pre", "rc|cr")
_STAGE = re.compile(rf"[\W_]*(?:({')|('.join(_STAGES)}))(?![a-z])[\W_]?([0-9]{{0,18}})")
_PLACEHOLDER_WORDS = "v?next|future|later|backlog|unscheduled|todo|tbd|trunk|master"
# "1.next", "2.0.0-TODO" and "v1.x"; and "Next release", but not "Next Gen 2.0".
_PLACEHOLDER = re.compile(
    rf"[0-9][.-](?:{_PLACEHOLDER_WORDS})\b|^\D*[0-9]+\.x+\b|^(?!.*[0-9]\.[0-9]).*\b(?:{_PLACEHOLDER_WORDS})\b"
)
# "Sprint 12", "Iteration 24.3" and "biweekly-2011: May-09 to May-20".
_SPRINT = re.compile(r"sprint|iteration|week|fortnight")
_FILLER = re.compile(r"\b(?:v|ver|version|rel|release)\b|[\W_]")


class ReleaseStage(NamedTuple):
    """The index of alpha, beta and so on in `_STAGES`, and its number, or 0 if it has none."""

    kind: int
    number: int


FINAL_STAGE = ReleaseStage(len(_STAGES), 0)


class Version(NamedTuple):
    """The sort key of a release within its `series`, such as "sprint" for "Sprint 12"."""

    series: str
    number: tuple[int, ...]
    stage: ReleaseStage = FINAL_STAGE


def parse_version(name: str) -> Version | None:
    """Return the version in `name`, or None if it has no order.

    2.4 and v2.4.0 are equal, and 2.4-rc1 differs only in its stage.

    >>> (parse_version("2.4-alpha9") < parse_version("2.4.0-beta2")
    ...  < parse_version("v2.4b10") < parse_version("2.4 RC 1") < parse_version("2.4"))
    True
    """
    name = name.casefold()
    numbers = _NUMBER.findall(name)
    dotted = next((number for number in numbers if "." in number), None)
    if not dotted and (year := _YEAR.search(name)) and (period := _MONTH_OR_QUARTER.search(name)):
        month_name, quarter, digits = period.groups()
        month = (
            _MONTHS.index(month_name) + 1
            if month_name
            else 3 * int(quarter)
            if quarter
            else int(digits)
        )
        return Version(_DATE_SERIES, (int(year[0]), month, 0, 0))
    if not numbers:
        return None
    number = dotted or numbers[0]
    prefix, _, suffix = name.partition(number)
    stage = _parse_stage(suffix)
    if not dotted and len(numbers) != (2 if stage.number else 1):
        return None
    return Version(_FILLER.sub("", prefix), (*map(int, number.split(".")), 0, 0, 0)[:4], stage)


def _parse_stage(text: str) -> ReleaseStage:
    """Return the pre-release stage at the start of `text`, or else the final stage."""
    if not (match := _STAGE.match(text)):
        return FINAL_STAGE
    *words, number = match.groups()
    return ReleaseStage(next(kind for kind, word in enumerate(words) if word), int(number or 0))


def strip_prerelease(name: str) -> str:
    """Return the release that a numbered pre-release leads to: "2.4.0" for "2.4.0-rc1"."""
    for number in _NUMBER.finditer(name):
        if _parse_stage(name[number.end() :].casefold()).number:
            return name[: number.end()]
    return name


def is_sprint(name: str) -> bool:
    """Return whether `name` denotes a period of work, and not a release."""
    return bool(_SPRINT.search(name.casefold()))


def is_placeholder(name: str) -> bool:
    """Return whether `name` denotes an unspecified future release, as "1.next" does."""
    return bool(_PLACEHOLDER.search(name.casefold()))


def extract_version_numbers(releases: Collection[str]) -> dict[str, tuple[str, tuple[int, ...]]]:
    """Return the prefix and the number of each of `releases` that is a version number.

    Next to "2.1", a branch such as "HDFS-1623" is not a version. "Q1 2026" is never one.
    """
    dotted, undotted = {}, {}
    for name in releases:
        numbers = list(_NUMBER.finditer(name))
        if match := next((number for number in numbers if "." in number[0]), None):
            dotted[name] = name[: match.start()], tuple(map(int, match[0].split(".")))
        elif len(numbers) == 1:
            undotted[name] = name[: numbers[0].start()], (int(numbers[0][0]),)
    prefixes = {prefix for prefix, _ in dotted.values()}
    return dotted | {
        name: parts for name, parts in undotted.items() if not dotted or parts[0] in prefixes
    }


def sort_oldest_first(mean_days: Mapping[str, float]) -> list[str]:
    """Sort releases by version number or date. Those with neither come first, by `mean_days`."""
    numbers = {
        name: (*number, 0, 0, 0)[:4]
        for name, (_, number) in extract_version_numbers(mean_days).items()
    }
    parsed = {name: version for name in mean_days if (version := parse_version(name))}
    numbers |= {
        name: version.number for name, version in parsed.items() if version.series == _DATE_SERIES
    }
    stages = {name: parsed[name].stage for name in numbers.keys() & parsed.keys()}
    return sorted(
        mean_days,
        key=lambda name: (
            numbers.get(name, ()),
            stages.get(name, FINAL_STAGE),
            mean_days[name],
            name,
        ),
    )


def get_release_line(name: str) -> str:
    """Return "2.1.x" for 2.1, 2.1.3 and 2.1-beta. A name without such a number is its own line."""
    prefix, number = extract_version_numbers([name]).get(name, ("", ()))
    return f"{prefix}{number[0]}.{number[1]}.x" if len(number) > 1 else name


def group_by_release_line(releases: Collection[str]) -> dict[str, tuple[str, ...]]:
    """Group 2.1.0, 2.1.1 and 2.1-beta as the line "2.1.x", unless only one line would remain."""
    numbered = extract_version_numbers(releases)
    lines: dict[str, list[str]] = {}
    for name in releases:
        lines.setdefault(get_release_line(name), []).append(name)
    if sum(names[0] in numbered for names in lines.values()) < 2:
        return {name: (name,) for name in releases}
    return {line if names[1:] else names[0]: tuple(names) for line, names in lines.items()}
