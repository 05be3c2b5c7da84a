"""An `airland` file."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from taxitrace.arrays import FloatArray, IntArray
from taxitrace.errors import UserError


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
    return len(words) == 2 and words[0].isdecimal() and words[1].replace(".", "", 1).isdecimal()


def read_airland(path: Path, text: str) -> Instance:
    """The appearance and freeze times belong to the dynamic problem, and are not used."""
    try:
        numbers = np.array(text.split(), dtype=float)
    except ValueError as error:
        raise UserError(f"{path} starts like an airland file, which holds only numbers: {error}.") from None
    count = int(min(numbers[0], len(numbers)))
    if not count or len(numbers) != 2 + count * (6 + count):
        raise UserError(
            f"{path} declares {numbers[0]:.0f} aircraft, but holds {len(numbers):,} numbers. "
            "Each aircraft needs four times, two costs and a separation to every aircraft. Is it cut short?"
        )
    table = numbers[2:].reshape(count, 6 + count)
    _, earliest, target, latest, early_cost, late_cost = table[:, :6].T.copy()
    separation = np.where(np.eye(count, dtype=bool), 0.0, table[:, 6:])
    for wrong, rule in (
        (~(np.abs(table) < 1e10).all(axis=1), "Its numbers must be finite, and under 10,000,000,000."),
        (
            (target < earliest) | (latest < target),
            "Its target must lie between its earliest and latest time.",
        ),
        ((table[:, 4:] < 0).any(axis=1), "Its costs and separations cannot be negative."),
    ):
        if wrong.any():
            raise UserError(f"{path}, aircraft {wrong.argmax() + 1}: {rule}")
    return Instance(earliest, target, latest, early_cost, late_cost, separation)
