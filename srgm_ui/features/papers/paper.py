"""The types that describe a paper: its finding, its figures and its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from srgm import FailureTimes, read
from srgm_ui.presentation.chart_builder import LazyFigure
from srgm_ui.presentation.content import Table
from srgm_ui.project.samples import read_sample_bytes

_FIGURE_HEIGHT = 350  # On a laptop, the first row of figures then fits under the finding.


@dataclass(frozen=True)
class PaperFigure:
    """A reproduced figure with a one-line `note`.

    If `page` is set, the figure opens there with its paper's settings, overridden by `settings`.
    """

    title: str
    figure: LazyFigure
    note: str
    page: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.figure.spec["layout"]["height"] = _FIGURE_HEIGHT


class PaperReproduction(NamedTuple):
    """The recomputed figures, claims and tables, in the paper's order. Added ones come last."""

    figures: Sequence[PaperFigure]
    claims: Table
    tables: Sequence[Table]


@dataclass(frozen=True)
class Paper:
    """A paper's description. `page`, `sample` and `settings` open its case in the dashboard."""

    name: str
    citation: str
    finding: str  # The paper's own conclusion; it follows "finds that".
    idea: str
    reproduced: str  # This field and the next are each shown after a colon.
    not_reproduced: str
    reproduce: Callable[[], PaperReproduction]
    call_to_action: str
    page: str
    settings: Mapping[str, Any]
    sample: str | None = None
    note: str = ""


def load_scaled_sample(name: str) -> FailureTimes:
    """Load the sample `name` in the 100-hour units that Min and Yang use."""
    hours = read(read_sample_bytes(name)).cumulative()[0]
    return FailureTimes(hours / 100, unit="100-hour units")
