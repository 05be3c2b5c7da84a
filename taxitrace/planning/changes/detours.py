"""Where two routes of one flight differ."""

from typing import NamedTuple

import numpy as np

from taxitrace.common.arrays import IntArray


class Detour(NamedTuple):
    """One stretch where two routes differ. Each slice includes the shared cell before, and any after."""

    old: slice
    new: slice

    def taken(self, old: IntArray, new: IntArray) -> IntArray:
        """The old route, with only this detour taken from the new route."""
        return np.concatenate([old[: self.old.start], new[self.new], old[self.old.stop :]])


def find_detours(old: IntArray, new: IntArray, shared_count: int) -> list[Detour]:
    """The stretches where `new` differs from `old`.

    The routes must share their first `shared_count` cells, and the rest of `new` must repeat no cell.
    """
    if np.array_equal(old, new):
        return []
    position = {cell: at for at, cell in enumerate(old.tolist()) if at >= shared_count}
    detours, old_at, new_at = [], shared_count - 1, shared_count - 1
    for at, cell in enumerate(new[shared_count:].tolist(), shared_count):
        if (found := position.get(cell, -1)) > old_at:
            if (found, at) != (old_at + 1, new_at + 1):
                detours.append(Detour(slice(old_at, found + 1), slice(new_at, at + 1)))
            old_at, new_at = found, at
    if (old_at + 1, new_at + 1) != (len(old), len(new)):
        detours.append(Detour(slice(old_at, len(old)), slice(new_at, len(new))))
    return detours
