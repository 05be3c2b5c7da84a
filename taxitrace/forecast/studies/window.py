"""Hours of the local day, which may run across midnight."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from taxitrace.common.arrays import BoolArray, FloatArray
from taxitrace.common.errors import UserError

_DAY_MIN = 24 * 60
_CLOCK = r"\s*(\d\d?)(?::?([0-5]\d))?\s*"


@dataclass(frozen=True)
class Window:
    from_min: int
    to_min: int

    def __str__(self) -> str:
        return "-".join(f"{each // 60:02}:{each % 60:02}" for each in (self.from_min, self.to_min))

    def overlaps(self, from_s: FloatArray, to_s: FloatArray, timezone: str) -> BoolArray:
        """By span of seconds since 1970: whether any moment of it lies in these hours, on any day."""
        found = np.zeros(len(from_s), bool)
        if not len(found):
            return found
        first = datetime.fromtimestamp(from_s.min(), ZoneInfo(timezone))
        midnight = first.replace(hour=0, minute=0, second=0, microsecond=0)
        to_min = self.to_min + _DAY_MIN * (self.to_min < self.from_min)
        for day in range(-1, int((to_s.max() - from_s.min()) / 60 / _DAY_MIN) + 2):
            opens_s, ends_s = (
                (midnight + timedelta(days=day, minutes=each)).timestamp() for each in (self.from_min, to_min)
            )
            found |= (to_s >= opens_s) & (from_s < ends_s)
        return found


def read_window(text: str) -> Window:
    if match := re.fullmatch(f"{_CLOCK}[-–]{_CLOCK}", text):
        from_min, to_min = (60 * int(match[group]) + int(match[group + 1] or 0) for group in (1, 3))
        if from_min != to_min and from_min < _DAY_MIN and to_min <= _DAY_MIN:
            return Window(from_min, to_min)
    raise UserError(f"Cannot read the hours {text!r}. Write them as 10:00-14:00 or 22:00-06:00.")
