"""Display text for the history kinds that a forecast can assume."""

from typing import NamedTuple

from srgm_core.data import HistoryKind


class HistoryKindText(NamedTuple):
    """The `label` of a history kind in a control, and its `sentence` in a summary."""

    label: str
    sentence: str


_TEXT_BY_KIND: dict[HistoryKind, HistoryKindText] = {
    "test": HistoryKindText(
        "A test phase",
        "The forecast assumes a test phase, in which testing goes on as it has.",
    ),
    "version": HistoryKindText(
        "Reports against one version",
        "The forecast assumes reports against one version, which die away as users move on.",
    ),
    "cycle": HistoryKindText(
        "Ongoing development",
        "The forecast assumes ongoing development, in which new code brings new bugs.",
    ),
}


def describe_history_kind(history_kind: HistoryKind) -> HistoryKindText:
    """Return the label and sentence for `history_kind`."""
    return _TEXT_BY_KIND[history_kind]
