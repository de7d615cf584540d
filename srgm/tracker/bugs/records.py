"""A tracker's records: when each bug was found and fixed, and how it is labelled."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
lazy import pandas as pd

from srgm.tracker.bugs import versions
from srgm.tracker.bugs.excluded import Excluded, Guessed
from srgm.tracker.bugs.labels import UNKNOWN, Labels, Mask, normalize_name, normalize_names
from srgm.tracker.bugs.severities import Scale, get_natural_sort_key
from srgm_core.data import FailureCounts, Floats, HistoryKind
from srgm_core.data.dates import DAY, Calendar, CalendarStep, parse_days_or_numbers
from srgm_core.errors import DataError
from srgm_core.results import Frozen, Tabular

Field = Literal["release", "severity", "component", "target"]
Names = str | Iterable[str] | None
Day = float | date | str
MAX_DAY = 100_000


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Records(Frozen, Tabular):
    """The data of each bug, and the counts derived from them. `Bugs` adds selection."""

    found: NDArray[np.int64]
    fixed: Floats | None
    end: int
    closed: Mask
    postponed: Mask
    rows: NDArray[np.intp]  # each bug's index in the original input
    calendar: Calendar | None
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    labels: Mapping[Field, Labels]
    texts: Mapping[str, NDArray[np.object_]]
    scale: Scale
    release_dates: Mapping[str, date]
    history: HistoryKind = "test"
    shipping: str | None = None  # the release, if these bugs are its cycle
    # the file's serious open rows that were not read as bugs
    excluded: tuple[Excluded, ...] = ()
    guessed: tuple[Guessed, ...] = ()  # the rows of the whole export that are not certainly closed

    unit = "days"
    _from_dated_fixes = False  # whether these were selected from bugs that have fix dates

    def __init__(
        self,
        found: Iterable[Any],
        fixed: Iterable[Any] | None = None,
        end: Day | None = None,
        *,
        closed: ArrayLike | None = None,
        postponed: ArrayLike | None = None,
        severity: Iterable[Any] | None = None,
        release: Iterable[Any] | None = None,
        target: Iterable[Any] | None = None,
        component: Iterable[Any] | None = None,
        id: Iterable[Any] | None = None,
        title: Iterable[Any] | None = None,
        address: Iterable[Any] | None = None,
        scale: Scale | None = None,
        release_dates: Mapping[str, Any] | None = None,
        calendar: Calendar | None = None,
        notes: Sequence[str] = (),
        warnings: Sequence[str] = (),
    ) -> None:
        raw_found = parse_days_or_numbers(found, "day found")
        if not len(raw_found):
            raise DataError("There are no bugs in the data.")
        _raise_if_any(np.isnan(raw_found), "has no day found")
        if calendar is None and raw_found.dtype.kind == "M":
            calendar = Calendar(raw_found.min().item())
        if calendar and calendar.step != "day":
            raise DataError(f"Bugs are dated by the day, not by the {calendar.step}.")
        self._set_fields(calendar=calendar, notes=tuple(notes), warnings=tuple(warnings))
        found_days = self._convert_to_days(raw_found, "day found")
        _raise_if_any(found_days < 1, "was found before day 1")

        fixed_days = (
            np.full(len(found_days), np.nan)
            if fixed is None
            else self._convert_to_days(fixed, "day fixed")
        )
        closed_mask, postponed_mask = (
            _to_mask(closed, len(found_days)),
            _to_mask(postponed, len(found_days)),
        )
        labels = _build_labels((release, severity, component, target), scale)
        text_columns = {"id": id, "title": title, "address": address}
        texts = {
            name: _to_text_array(items) for name, items in text_columns.items() if items is not None
        }
        codes = {str(field): field_labels.codes for field, field_labels in labels.items()}
        _check_lengths(
            found_days,
            fixed=fixed_days,
            closed=closed_mask,
            postponed=postponed_mask,
            **texts,
            **codes,
        )
        _raise_if_any(fixed_days < found_days, "was fixed before it was found")

        last_day = np.fmax(found_days, fixed_days).max() if end is None else self.to_day_number(end)
        _raise_if_any(found_days > last_day, f"was found after the end, which is day {last_day:g}")
        if last_day > MAX_DAY:
            raise DataError(f"The bugs run for {last_day:g} days, and the limit is {MAX_DAY:,}.")
        dates = {str(name): Calendar(day).start for name, day in (release_dates or {}).items()}
        self._set_fields(
            found=found_days.astype(np.int64), end=int(last_day), labels=labels, texts=texts
        )
        self._set_fields(
            postponed=postponed_mask, rows=np.arange(len(found_days)), release_dates=dates
        )
        # Bugs of several releases indicate a product in ongoing development.
        has_several_releases = any(
            labels[f].names[1:] for f in ("release", "target") if f in labels
        )
        self._set_fields(
            scale=scale or _infer_scale(labels), history="cycle" if has_several_releases else "test"
        )
        self._set_closure_state(None if fixed is None else fixed_days, closed_mask)

    def _set_fields(self, **fields: object) -> None:
        """Set `fields` on this frozen instance."""
        self.__setstate__(fields)

    def _copy_with(self, **fields: object) -> Self:
        """Return a shallow copy with `fields` replaced."""
        clone = copy.copy(self)
        clone._set_fields(**fields)
        return clone

    def _set_closure_state(self, fixed: Floats | None, closed: Mask) -> None:
        """Store `fixed` and `closed` as they were known on day `end`."""
        if fixed is not None:
            closed = np.where(np.isnan(fixed), closed, fixed <= self.end)
            fixed = np.where(closed, fixed, np.nan)
        self._set_fields(fixed=fixed, closed=closed)

    def _take_subset(self, mask: Mask, end: int, day_offset: int = 0) -> Self:
        """Return the bugs in `mask` as known on day `end`, with day 1 moved `day_offset` days
        later.
        """
        found = self.found[mask] - day_offset
        if not (found >= 1).any():
            raise DataError("No bug was found in the chosen period.")
        subset = self._copy_with(
            found=found,
            end=end - day_offset,
            postponed=self.postponed[mask],
            rows=self.rows[mask],
            labels={field: labels.take(mask) for field, labels in self.labels.items()},
            texts={name: texts[mask] for name, texts in self.texts.items()},
            calendar=self.calendar and Calendar(self.calendar.start + timedelta(day_offset)),
            _from_dated_fixes=self.has_fixes,
        )
        subset._set_closure_state(
            None if self.fixed is None else self.fixed[mask] - day_offset, self.closed[mask]
        )
        return subset

    def with_metadata(
        self,
        *,
        notes: Sequence[str] | None = None,
        warnings: Sequence[str] | None = None,
        history: HistoryKind | None = None,
        excluded: Sequence[Excluded] | None = None,
        guessed: Sequence[Guessed] | None = None,
    ) -> Self:
        """Return a copy with the given attributes replaced."""
        return self._copy_with(
            notes=self.notes if notes is None else tuple(notes),
            warnings=self.warnings if warnings is None else tuple(warnings),
            history=history or self.history,
            excluded=self.excluded if excluded is None else tuple(excluded),
            guessed=self.guessed if guessed is None else tuple(guessed),
        )

    def _convert_to_days(self, values: Any, description: str) -> Floats:
        """Return the dates or numbers in `values` as day numbers.

        `description` names them in errors.
        """
        days = parse_days_or_numbers(values, description)
        if days.dtype.kind != "M":
            return np.ceil(days)
        if self.calendar is None:
            raise DataError(f"The {description} is a date, but the bugs have no calendar.")
        return self.calendar.times_at(days)

    def to_day_numbers(self, when: Any) -> NDArray[np.int64]:
        """Return the day number of each date or number in `when`."""
        days = self._convert_to_days(when, "day")
        if not (np.abs(days) < 1e9).all():
            raise DataError("A day is missing or too large.")
        return days.astype(np.int64)

    def to_day_number(self, when: Day) -> int:
        """Return the day number of the date or number `when`."""
        return int(self.to_day_numbers([when])[0])

    def time_of(self, when: Any) -> Floats:
        """Return the day numbers of `when` as floats, in the shape of `when`."""
        return self.to_day_numbers(np.ravel(when)).reshape(np.shape(when)).astype(float)[()]

    @property
    def total(self) -> int:
        """The number of bugs found from day 1 on."""
        return int((self.found >= 1).sum())

    @property
    def has_fixes(self) -> bool:
        """Whether fix dates are known, so that the number of open bugs is known over time.

        This is a property of the tracker, so it also holds for any selection of its bugs.
        """
        if self.fixed is None:
            return False
        if self._from_dated_fixes:
            return True
        return not (self.closed.any() and np.isnan(self.fixed).all())

    @property
    def waived(self) -> Mask:
        """A mask of the bugs that never count as open: in a cycle, the postponed ones."""
        return self.postponed & (self.shipping is not None)

    @property
    def is_open(self) -> Mask:
        """A mask of the bugs open at `end`.

        It is all False if the data have no closure information.
        """
        return ~self.closed & ~self.waived & (self.has_fixes or self.closed.any())

    @property
    def open(self) -> int | None:
        """The number of bugs open at `end`, or None if the data have no closure information."""
        return int(self.is_open.sum()) if self.has_fixes or self.closed.any() else None

    @property
    def serious(self) -> tuple[str, ...]:
        """The severities that count as serious, worst first."""
        return self.scale.serious

    @property
    def severity(self) -> tuple[str, ...] | None:
        """Each bug's severity, blank where unknown."""
        items = self._get_labels_per_bug("severity")
        return None if items is None else tuple("".join(item) for item in items)

    release = property(
        lambda self: self._get_labels_per_bug("release"), doc="The releases each bug affects."
    )
    target = property(
        lambda self: self._get_labels_per_bug("target"), doc="Those it is planned or fixed for."
    )
    component = property(
        lambda self: self._get_labels_per_bug("component"), doc="Each bug's components."
    )
    id = property(lambda self: self._get_text_column("id"), doc="Each bug's identifier.")
    title = property(lambda self: self._get_text_column("title"), doc="Each bug's title.")
    address = property(
        lambda self: self._get_text_column("address"), doc="Each bug's page in the tracker."
    )

    def _get_labels_per_bug(self, field: Field) -> tuple[tuple[str, ...], ...] | None:
        """Return each bug's names in `field`, or None if the data lack that field."""
        labels = self.labels.get(field)
        return tuple(map(labels.kinds.__getitem__, labels.codes.tolist())) if labels else None

    def _get_text_column(self, name: str) -> tuple[str, ...] | None:
        """Return each bug's text in the column `name`, or None if the data lack it."""
        return tuple(self.texts[name]) if name in self.texts else None

    def values(self, field: Field) -> tuple[str, ...]:
        """Return the names in `field`: releases oldest first, severities worst first, components A
        to Z.
        """
        if field not in get_args(Field):
            raise ValueError(f"field must be one of {', '.join(get_args(Field))}, not {field!r}.")
        if not (labels := self.labels.get(field)):
            return ()
        if field == "severity":
            return tuple(filter(set(labels.names).__contains__, self.scale.names))
        if field == "component":
            return tuple(sorted(labels.names, key=get_natural_sort_key))
        return tuple(versions.sort_oldest_first(labels.compute_mean_days(self.found)))

    def groups(self, field: Field) -> dict[str, tuple[str, ...]]:
        """Return `values`, each in its own group, but a release's patches together, as "2.1.x"."""
        names = self.values(field)
        if field in ("release", "target"):
            return versions.group_by_release_line(names)
        return {name: (name,) for name in names}

    def mask_matching(self, field: Field, names: Names) -> Mask:
        """Return a mask of the bugs with any of `names` in `field`.

        Empty `names` match all bugs; a blank matches those whose value is unknown.
        """
        requested = normalize_names(names)
        if not requested or field not in self.labels:
            return np.full(len(self.found), not requested or UNKNOWN in requested)
        return self.labels[field].mask_any(requested)

    def failures(self, period: CalendarStep = "day") -> FailureCounts:
        """Return the bugs found per "day", "week" or "working-day"; a weekend counts as
        its Friday.
        """
        if period not in get_args(CalendarStep):
            raise ValueError(
                f"period must be one of {', '.join(get_args(CalendarStep))}, not {period!r}."
            )
        if period == "working-day" and self.calendar is None:
            raise DataError("Working days need dates, but the bugs have no calendar.")
        start = np.datetime64(self.calendar.start if self.calendar else date.min)
        first_date = np.busday_offset(start, 0, "forward") if period == "working-day" else start
        period_calendar = Calendar(date.fromisoformat(str(first_date)), period)
        times = period_calendar.times_at(start + np.arange(self.end) * DAY)
        times = np.maximum(times, 1) if period == "working-day" else times
        counts = np.bincount(self.found[self.found >= 1] - 1, minlength=self.end)
        return FailureCounts(
            np.minimum(np.arange(1, np.ceil(times[-1]) + 1), times[-1]),
            np.bincount(np.ceil(times).astype(int) - 1, counts),
            unit=None if self.calendar else f"{period}s",
            calendar=self.calendar and period_calendar,
            notes=self.notes,
            warnings=self.warnings,
        ).with_metadata(
            history=self.history,
            earlier=self.get_days_before_start() * period_calendar.to_time_units(1),
        )

    def get_days_before_start(self, severities: Names = None) -> NDArray[np.int64]:
        """Return the days, 0 or less, on which bugs passing the same filters were found before day
        1.
        """
        return self.found[:0]

    def found_by(self, days: Any) -> NDArray[np.intp]:
        """Return the number of bugs found from day 1 to the end of each of `days`."""
        return self._count_events_by(self.found[self.found >= 1], days)

    def fixed_by(self, days: Any, severities: Names = None) -> NDArray[np.intp]:
        """Return the number of bugs closed by each of `days`; an undated one closes on the day
        found.
        """
        if self.fixed is None or not self.has_fixes:
            raise DataError("The data have no fix dates, so open bugs cannot be followed.")
        closed = self.closed & self._mask_counted(severities)
        return self._count_events_by(np.fmax(self.fixed, self.found)[closed], days)

    def open_at(self, days: Any, severities: Names = None) -> NDArray[np.intp]:
        """Return the number of bugs open at the end of each of `days`, numbers or dates."""
        found = self.found[self._mask_counted(severities)]
        return self._count_events_by(found, days) - self.fixed_by(days, severities)

    def _mask_counted(self, severities: Names) -> Mask:
        """Return a mask of the bugs of `severities` that are not `waived`."""
        return ~self.waived & self.mask_matching("severity", severities)

    def _count_events_by(self, event_days: NDArray[Any], days: Any) -> NDArray[np.intp]:
        """Return the number of `event_days` up to and including each of `days`."""
        return np.searchsorted(np.sort(event_days), self.time_of(days), side="right")

    def to_frame(self) -> pd.DataFrame:
        """Return a row per bug, with dates if there is a calendar, and several names joined by
        commas.
        """
        columns: dict[str, Any] = {"found": self.found}
        if self.fixed is not None:
            columns["fixed"] = self.fixed
        if self.calendar:
            day_zero = np.datetime64(self.calendar.start) - DAY
            columns = {
                key: day_zero + days.astype("timedelta64[D]") for key, days in columns.items()
            }
        if self.open is not None:
            columns["closed"] = self.closed
        for field, labels in self.labels.items():
            names = np.array([", ".join(combination) for combination in labels.kinds], object)
            columns[field] = names[labels.codes]
        if self.postponed.any():
            columns["postponed"] = self.postponed
        return pd.DataFrame(columns | dict(self.texts))

    def _format_caption(self) -> str:
        return repr(self)[1:-1]

    def __len__(self) -> int:
        return len(self.found)

    def __repr__(self) -> str:
        open_text = "" if self.open is None else f", {self.open} open"
        return f"<Bugs: {self.total} found in {self.end} days{open_text}>"


def _raise_if_any(invalid_mask: Mask, problem: str) -> None:
    """Raise DataError that states `problem` for the first bug in `invalid_mask`, if any."""
    if invalid_mask.any():
        raise DataError(f"The bug at position {int(invalid_mask.argmax()) + 1} {problem}.")


def _to_mask(flags: ArrayLike | None, bug_count: int) -> Mask:
    """Return `flags` as a boolean array, or `bug_count` times False if it is None."""
    return np.zeros(bug_count, bool) if flags is None else np.array(flags, bool, ndmin=1)


def _build_labels(
    columns: Sequence[Iterable[Any] | None], scale: Scale | None
) -> dict[Field, Labels]:
    """Return the labels by field. `columns` holds the names for each `Field` in order, or None."""
    spellings = {"severity": scale.names} if scale else {}
    labels = {
        field: Labels.from_values(items, field, spellings.get(field, ()))
        for field, items in zip(get_args(Field), columns, strict=True)
        if items is not None
    }
    if "severity" in labels and any(
        len(combination) > 1 for combination in labels["severity"].kinds
    ):
        raise DataError("A bug can have only one severity.")
    return labels


def _check_lengths(found: Floats, **columns: NDArray[Any]) -> None:
    """Raise DataError unless each of `columns` has the shape of `found`."""
    for name, values in columns.items():
        if values.shape != found.shape:
            raise DataError(f"There are {len(found)} bugs, but {name} has {len(values)}.")


def _infer_scale(labels: Mapping[Field, Labels]) -> Scale:
    """Return the default scale of the severities in `labels`."""
    return Scale.from_names(map("".join, labels["severity"].kinds) if "severity" in labels else ())


def _to_text_array(items: Iterable[Any]) -> NDArray[np.object_]:
    """Return `items` as an object array of strings, with a blank for a missing value."""
    return np.array([item if type(item) is str else normalize_name(item) for item in items], object)
