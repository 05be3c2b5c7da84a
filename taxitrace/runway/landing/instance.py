"""An `airland` file."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from taxitrace.common.arrays import FloatArray, IntArray
from taxitrace.common.errors import UserError

_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?")


@dataclass(frozen=True, eq=False)
class Instance:
    """Arrays by aircraft, in the file's own units."""

    earliest: FloatArray
    target: FloatArray
    latest: FloatArray
    early_cost: FloatArray  # for each unit of time
    late_cost: FloatArray
    separation: FloatArray  # on one runway, by leader and then follower

    def __len__(self) -> int:
        return len(self.target)

    def costs(self, time: FloatArray) -> FloatArray:
        return np.maximum(self.early_cost * (self.target - time), self.late_cost * (time - self.target))

    def only(self, chosen: IntArray) -> "Instance":
        return Instance(
            self.earliest[chosen],
            self.target[chosen],
            self.latest[chosen],
            self.early_cost[chosen],
            self.late_cost[chosen],
            self.separation[np.ix_(chosen, chosen)],
        )


@dataclass(frozen=True, eq=False)
class Landings:
    time: FloatArray
    runway: IntArray  # from 0


def is_airland(text: str) -> bool:
    """It starts with numbers, where a flight list has a header."""
    words = text.split(maxsplit=2)[:2]
    return bool(words) and all(_NUMBER.fullmatch(word) for word in words)


def read_airland(path: Path, text: str) -> Instance:
    """The appearance and freeze times belong to the dynamic problem, and are not used."""
    try:
        numbers = np.array(text.split(), dtype=float)
    except ValueError as error:
        raise UserError(f"{path} starts like an airland file, which holds only numbers: {error}.") from None
    if not (1 <= numbers[0] < 1e6 and numbers[0].is_integer()):
        raise UserError(f"{path} declares {numbers[0]:g} aircraft. Start it with how many there are.")
    count = int(numbers[0])
    if len(numbers) != (needed := 2 + count * (6 + count)):
        raise UserError(
            f"{path} declares {count} aircraft, which take {needed:,} numbers, but holds {len(numbers):,}. "
            "Each aircraft needs four times, two costs and a separation to every aircraft. "
            + ("Is it cut short?" if len(numbers) < needed else "Is the count too low?")
        )
    table = numbers[2:].reshape(count, 6 + count)
    np.fill_diagonal(table[:, 6:], 0.0)  # an aircraft's separation from itself is only a placeholder
    _, earliest, target, latest, early_cost, late_cost = table[:, :6].T.copy()
    for wrong, rule in (
        (~(np.abs(table) < 1e10).all(axis=1), "Its numbers must be finite, and under 10,000,000,000."),
        (latest < earliest, "Its latest time is before its earliest, so it cannot land. Widen its window."),
        (
            (target < earliest) | (latest < target),
            "Its target must lie between its earliest and latest time.",
        ),
        ((table[:, 4:] < 0).any(axis=1), "Its costs and separations cannot be negative."),
    ):
        if wrong.any():
            raise UserError(f"{path}, aircraft {wrong.argmax() + 1}: {rule}")
    return Instance(earliest, target, latest, early_cost, late_cost, table[:, 6:].copy())
