"""The source files of a project: its failure data and its increments."""

import hashlib
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial
from typing import Any

from srgm import DataError, Increment, read_increments
from srgm.reading import FileOutline, Reading, examine, read_outline
from srgm_ui.project.pinned_columns import ExpectedColumns
from srgm_ui.project.samples import SAMPLE_DIRECTORY, SAMPLES, read_sample_bytes


@dataclass(frozen=True)
class Source:
    """A file, the user's reader options, and an optional table of effort by date."""

    name: str
    content: bytes = field(repr=False)
    options: Mapping[str, Any] = field(default_factory=dict)
    sample: str | None = None
    effort: bytes | None = field(default=None, repr=False)
    expected_columns: ExpectedColumns = field(default_factory=ExpectedColumns, repr=False)
    # An observation end that an edited failure time exceeds.
    exceeded_end: float | None = None

    @classmethod
    def from_sample(cls, sample: str, options: Mapping[str, Any] | None = None) -> Source:
        """Return the source of `sample`, with the reader `options`."""
        return cls(SAMPLES[sample].title, read_sample_bytes(sample), options or {}, sample)

    def with_options(self, **options: Any) -> Source:
        """Return a copy with `options` merged in. A value of None removes the option."""
        merged = {k: v for k, v in {**self.options, **options}.items() if v is not None}
        return replace(self, options=merged)

    @cached_property
    def digest(self) -> str:
        """A hash that identifies this file with these options."""
        options = json.dumps(dict(self.options), sort_keys=True, default=str)
        return compute_digest(
            self.content, self.effort or b"", self.name, options, self.exceeded_end
        )

    def is_same_file(self, other: Source) -> bool:
        """Return whether `other` has the same content and sample name."""
        return (self.content, self.sample) == (other.content, other.sample)

    def with_expected_columns(self, previous: Source) -> Source:
        """Return this source as an update of `previous`, whose columns it is expected to have."""
        try:
            return replace(
                self, expected_columns=previous.expected_columns.update_from(previous.reading)
            )
        except DataError:  # The current reader may reject the file in an old project.
            return self

    def extract_start_option(self) -> tuple[Source, str]:
        """Return this source, without its `start` option where possible, and that start.

        An export's start belongs in the scope, which can then also move before it.
        """
        start = str(self.options.get("start") or "")
        if not start or (bugs := self.reading.bugs) is None:
            return self, ""
        if bugs.unfiltered is not bugs and "end" not in self.options:
            with suppress(DataError):  # The file may be readable only with the start.
                if (without_start := self.with_options(start=None)).reading:
                    return without_start, start
        return self, start

    @cached_property
    def reading(self) -> Reading:
        preset = SAMPLES[self.sample].options if self.sample else {}
        read = partial(examine, self.content, effort=self.effort)
        return self.expected_columns.read_pinned(read, {**preset, **self.options})

    @cached_property
    def outline(self) -> FileOutline:
        """The partial structure to display for a file that cannot be read."""
        return read_outline(self.content, **self.options)

    def clear_cached_reading(self) -> None:
        """Free the cached `reading` and `outline`. The file is parsed again on the next access."""
        for name in ("reading", "outline"):
            vars(self).pop(name, None)


@dataclass(frozen=True)
class IncrementSet:
    """A named set of increments, with its notes and source tables."""

    name: str
    increments: tuple[Increment, ...]
    notes: tuple[str, ...] = ()
    # The source tables by kind, so that each can be replaced separately.
    tables: Mapping[str, Source] = field(default_factory=dict)
    # The set that the metrics were added to, if not a fault table.
    base: IncrementSet | None = None

    @cached_property
    def digest(self) -> str:
        return compute_digest(
            self.name, self.increments, *(table.digest for table in self.tables.values())
        )


def compute_digest(*parts: object) -> str:
    """Return the first 24 hexadecimal digits of the SHA-256 hash of `parts`."""
    hasher = hashlib.sha256()
    for part in parts:
        hasher.update(part if isinstance(part, bytes) else ascii(part).encode())
    return hasher.hexdigest()[:24]


@cache
def load_sample_increments() -> IncrementSet:
    """Return the cached increments of Shiina's project."""
    increments, _ = read_increments(
        SAMPLE_DIRECTORY / "shiina-faults.csv", SAMPLE_DIRECTORY / "shiina-metrics.csv"
    )
    return IncrementSet("Shiina's project (data from Fujii, Dohi and Fujiwara 2011)", increments)
