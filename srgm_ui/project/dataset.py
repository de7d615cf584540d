"""A parsed file, which all undo steps of a project share together with its cached fits."""

import itertools
from functools import cached_property

from srgm import Bugs, FailureCounts
from srgm_core.data import FailureData
from srgm_ui.project.analysis_cache import LruCache
from srgm_ui.project.scope import Scope, ScopedData, apply_scope
from srgm_ui.project.source import Source, compute_digest

_MAX_CACHED_SCOPES = 4
_id_counter = itertools.count()


class Dataset:
    """A source file with its failures, its bugs and a cache of scoped data.

    `data` and `bugs` come from a saved project, and are used instead of reading the file.
    """

    def __init__(
        self, source: Source, data: FailureData | None = None, bugs: Bugs | None = None
    ) -> None:
        self.source, self._saved_data = source, data and (data, bugs)
        # Identifies this instance without keeping a reference to it.
        self.instance_id = next(_id_counter)
        self._scope_cache = LruCache(_MAX_CACHED_SCOPES)

    @property
    def unfiltered_data(self) -> FailureData:
        return self._saved_data[0] if self._saved_data else self.source.reading.timed

    @property
    def all_bugs(self) -> Bugs | None:
        return self._saved_data[1] if self._saved_data else self.source.reading.bugs

    @cached_property
    def digest(self) -> str:
        """A hash of the source and the counts, since a saved project's may differ from its
        file's.
        """
        data, bugs = self.unfiltered_data, self.all_bugs
        times, counts = data.cumulative()
        parts: list[object] = [times.tobytes(), counts.tobytes(), data.calendar, bugs and bugs.open]
        if isinstance(data, FailureCounts):
            parts += [data.open_count, data.plan and data.plan.total]
        return compute_digest(self.source.digest, *parts)

    def get_scoped_data(self, scope: Scope) -> ScopedData:
        """Return the cached data in `scope`.

        Raises DataError if `scope` is invalid for the data or leaves no failure.
        """
        return self._scope_cache.get_or_compute(
            scope, lambda: apply_scope(self.unfiltered_data, self.all_bugs, scope)
        )

    def clear_caches(self) -> None:
        """Release everything that can be recomputed from the file."""
        self._scope_cache.clear()
        self.source.clear_cached_reading()
