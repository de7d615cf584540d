"""The stored form of a project file and of the gate's settings file, declared for pydantic.

Each attribute is a stored key. A key with a default is absent from older files, and one that is
`NotRequired` is written only if the data has it. Other modules import this one lazily, since it
imports pydantic.
"""

from datetime import date
from typing import Annotated, Any, Literal, NotRequired, TypedDict

from pydantic import AfterValidator, BeforeValidator, FailFast, Field, FiniteFloat

from srgm.reading import Options
from srgm.tracker.bugs.records import MAX_DAY
from srgm.tracker.bugs.records import Field as LabelField
from srgm_core.data import HistoryKind
from srgm_core.data.dates import CalendarStep
from srgm_ui.project.settings import MAX_SETTING_VALUE, MIN_POSITIVE_VALUE, is_valid_setting


def _normalize_date(text: str) -> str:
    """Return the ISO 8601 date `text` as YYYY-MM-DD, or raise ValueError."""
    return date.fromisoformat(text).isoformat()


def _validate_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """Return `settings`, or raise ValueError for one that its declaration rejects."""
    for name, value in settings.items():
        if not is_valid_setting(name, value):
            raise ValueError(f"The setting {name[:40]!r} cannot be {value!r:.40}.")
    return settings


def _validate_options(options: dict[str, Any]) -> dict[str, Any]:
    """Return `options`, or raise DataError for one that the reader rejects."""
    Options.from_keywords(options)
    return options


def _fill_version_2_bugs(bugs: Any) -> Any:
    """Return `bugs`, with the keys that version 3 added if it has no `start`."""
    if not isinstance(bugs, dict) or "start" in bugs:
        return bugs
    return bugs | {"start": 1, "postponed": None, "texts": {}, "scale": None, "release_dates": {}}


# Only the first invalid item is reported, so that a large damaged array costs no memory.
type Array[Item] = Annotated[list[Item], FailFast()]
# The length constraint makes pydantic reject lone surrogates, which cannot be displayed.
Text = Annotated[str, Field(min_length=0)]
IsoDate = Annotated[str, AfterValidator(_normalize_date)]
DayNumber = Annotated[int, Field(ge=1, le=MAX_DAY)]
NonNegativeInt = Annotated[int, Field(ge=0, lt=2**63)]
NonNegativeFloat = Annotated[FiniteFloat, Field(ge=0)]
Bit = Annotated[int, Field(ge=0, le=1)]
TextField = Annotated[str, Field(pattern="^(id|title|address)$")]
StoredSettings = Annotated[dict[str, Any], AfterValidator(_validate_settings)]
StoredOptions = Annotated[dict[str, Any], AfterValidator(_validate_options)]


class StoredColumns(TypedDict):
    """The columns of an earlier export. `pinned` has the column for each reader option."""

    required: Annotated[Array[str], Field(default=[])]
    present: Annotated[Array[str], Field(default=[])]
    pinned: Annotated[dict[str, str], Field(default={})]


class StoredSource(TypedDict):
    """An original file. `content` and `effort` are compressed with zlib and encoded as Base64."""

    name: Text
    sample: str | None
    options: StoredOptions
    content: str
    effort: Annotated[str | None, Field(default=None)]
    # An end of observation that an edited time exceeds.
    passed_end: Annotated[
        float | None, Field(default=None, ge=MIN_POSITIVE_VALUE, le=MAX_SETTING_VALUE)
    ]
    earlier_columns: Annotated[StoredColumns, Field(default={}, validate_default=True)]


class StoredCalendar(TypedDict):
    """The mapping from times to dates."""

    start: IsoDate
    step: CalendarStep
    holidays: NotRequired[Array[IsoDate]]


class StoredMetadata(TypedDict):
    """The keys that failure data and bugs share."""

    calendar: StoredCalendar | None
    notes: Array[Text]
    warnings: Annotated[Array[Text], Field(default=[])]


class StoredFailures(StoredMetadata):
    """The keys that failure counts and failure times share."""

    unit: Text
    history: Annotated[HistoryKind, Field(default="test")]
    earlier: Annotated[Array[Annotated[FiniteFloat, Field(le=0)]], Field(default=[])]


class StoredPlan(TypedDict):
    """The planned `amounts` of the effort `effort_name`, in past and future periods."""

    ends: Array[NonNegativeFloat]
    amounts: Array[NonNegativeFloat]
    effort_name: Text


class StoredCounts(StoredFailures):
    """Failures per period. Each list has one item per period."""

    kind: Literal["counts"]
    ends: Array[NonNegativeFloat]
    counts: Array[NonNegativeInt]
    effort: Annotated[dict[Text, Array[NonNegativeFloat]], Field(default={})]
    fix_counts: NotRequired[Array[NonNegativeInt]]
    open_at_start: NotRequired[NonNegativeInt]
    plan: NotRequired[StoredPlan]


class StoredTimes(StoredFailures):
    """Failure times. `systems` has each failure's index into `starts` and `ends`."""

    kind: Literal["times"]
    times: Array[NonNegativeFloat]
    systems: Array[NonNegativeInt]
    starts: Annotated[Array[NonNegativeFloat] | None, Field(default=None)]
    ends: Array[NonNegativeFloat]


class StoredScale(TypedDict):
    """The severities, worst first, and the serious ones."""

    names: Array[Text]
    serious: Array[Text]


class StoredLabels(TypedDict):
    """One field's labels: bug i has the names in `kinds[codes[i]]`."""

    kinds: Array[Array[Text]]
    codes: Array[NonNegativeInt]


class StoredExcludedRow(TypedDict):
    """The stored form of `Excluded`."""

    id: Text
    severity: Text
    column: Text
    value: Text
    title: Annotated[Text, Field(default="")]
    address: Annotated[Text, Field(default="")]


class StoredInferredRow(StoredExcludedRow):
    """The stored form of `Guessed`. The keys with defaults are raw cells, from version 6."""

    place: NonNegativeInt | None
    found: IsoDate
    has_id: bool
    serious: bool
    postponed: bool
    filing: dict[str, Array[Text]]
    status: Annotated[Text, Field(default="")]
    levels: Annotated[Array[Text], Field(default=[])]
    deferred: Annotated[bool, Field(default=False)]
    other_work: Annotated[bool, Field(default=False)]


class StoredBugs(StoredMetadata):
    """An entire export. Days count from 1, and the bugs from day `start` on are selected."""

    start: Annotated[int, Field(ge=-MAX_DAY, le=MAX_DAY)]
    end: DayNumber
    found: Array[DayNumber]
    fixed: Array[DayNumber | None] | None
    closed: Array[Bit]
    postponed: Array[Bit] | None
    texts: dict[TextField, Array[Text]]
    scale: StoredScale | None
    release_dates: dict[str, IsoDate]
    labels: dict[LabelField, StoredLabels]
    excluded: Annotated[Array[StoredExcludedRow], Field(default=[])]  # From version 4.
    guessed: Annotated[Array[StoredInferredRow], Field(default=[])]  # From version 5.


class StoredIncrement(TypedDict):
    """An increment's faults on each test day, and its metrics, which are null if missing."""

    name: Text
    faults: Array[Annotated[int, Field(ge=0, le=10**9)]]
    metrics: dict[Text, float | None]


class StoredIncrementSet(TypedDict):
    """Increments, with the uploaded `tables` and the `base` set that those add to."""

    name: Text
    notes: Array[Text]
    increments: Annotated[Array[StoredIncrement], Field(min_length=1)]
    tables: Annotated[dict[str, StoredSource], Field(default={})]
    base: Annotated[StoredIncrementSet | None, Field(default=None)]


class StoredBody(TypedDict):
    """The large part of a project file, which no setting changes."""

    data: Annotated[StoredCounts | StoredTimes, Field(discriminator="kind")]
    bugs: Annotated[StoredBugs | None, BeforeValidator(_fill_version_2_bugs)]
    increments: StoredIncrementSet | None
    source: StoredSource


class StoredProject(StoredBody):
    """A project file, apart from its `format` and `version`."""

    settings: StoredSettings


class StoredIdentity(TypedDict):
    """The report dates of an export's newest bugs by id, and its number of reports by date."""

    ids: dict[str, IsoDate]
    counts: Annotated[dict[IsoDate, NonNegativeInt], Field(min_length=1)]


class StoredGate(TypedDict):
    """What a project applies to a fresh export. `name` is the earlier export's."""

    name: str
    settings: StoredSettings
    options: StoredOptions
    columns: StoredColumns
    identity: StoredIdentity | None


class StoredGateFile(TypedDict):
    """A file of gate settings, apart from its `format` and `version`."""

    gate: StoredGate
