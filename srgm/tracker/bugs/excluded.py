"""Open rows of an export that were not read as open bugs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Excluded:
    """A row that was excluded because its `column` holds `value`.

    `id` is its identifier, or else its position in the file. Without a `column`, `value` is the
    complete reason.
    """

    id: str
    severity: str
    column: str
    value: str
    title: str = ""
    address: str = ""

    @property
    def reason(self) -> str:
        """The reason for the exclusion, as text.

        >>> Excluded("A-7", "Blocker", "Issue Type", "Story").reason
        'Issue Type is Story'
        """
        return f"{self.column} is {self.value or 'blank'}" if self.column else self.value


@dataclass(frozen=True, kw_only=True)
class Guessed(Excluded):
    """A row that is not certainly closed, and that no filter of the user leaves out.

    `place` is its index among the bugs, or None if the reader left it out. `found` is a date, as
    YYYY-MM-DD. `serious` and `postponed` are the reader's interpretation. `status`, `levels` and
    `deferred` come from the raw cells. `is_other_work` marks a story, a task or the like.
    """

    place: int | None
    found: str
    has_id: bool
    serious: bool
    postponed: bool
    filing: Mapping[str, Sequence[str]]
    status: str = ""
    levels: tuple[str, ...] = ()
    deferred: bool = False
    is_other_work: bool = False

    def get_labels(self, field: str) -> tuple[str, ...]:
        """Return the row's labels in `field`."""
        if field == "severity":
            return (self.severity,) if self.severity else ()
        return tuple(self.filing.get(field, ()))

    def get_text(self, attribute: str) -> str:
        """Return the text attribute named `attribute`; the id is blank if the row has none."""
        return "" if attribute == "id" and not self.has_id else getattr(self, attribute)
