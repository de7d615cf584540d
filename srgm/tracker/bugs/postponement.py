"""What-if postponement of open bugs on the last day of the data."""

from typing import Self

import numpy as np

from srgm.tracker.bugs.labels import Mask
from srgm.tracker.bugs.records import Records


class Postponable(Records):
    """Records that distinguish bugs postponed in a what-if from those postponed in the tracker.

    Neither kind counts as open. But the first kind has been open until now, and ignoring that would
    overestimate the closure rate.
    """

    _put_off: tuple[int, ...] = ()  # the `rows` that are postponed in a what-if

    def postpone_where(self, mask: Mask) -> Self:
        """Return a copy with the open bugs in `mask` postponed.

        Unlike `postpone`, it needs no ids.
        """
        mask = mask & self.is_open
        return self._copy_with(
            postponed=self.postponed | mask,
            _put_off=(*self._put_off, *self.rows[mask].tolist()),
        )

    @property
    def _what_if_mask(self) -> Mask:
        """A mask of the bugs that are postponed in a what-if."""
        return np.isin(self.rows, self._put_off)

    def _undo_postponement(self, mask: Mask) -> Self:
        """Return a copy with `postpone` undone for the bugs in `mask`."""
        what_if_mask = self._what_if_mask
        return self._copy_with(
            postponed=self.postponed & ~(what_if_mask & mask),
            _put_off=tuple(self.rows[what_if_mask & ~mask].tolist()),
        )

    @property
    def waived(self) -> Mask:
        """A mask of the bugs that never count as open: those postponed in a cycle or in a
        what-if.
        """
        return super().waived | self._what_if_mask

    @property
    def closure_sample_mask(self) -> Mask:
        """A mask of the bugs that inform the closure rate.

        Nobody works on one postponed long ago.
        """
        return ~super().waived | self._what_if_mask
