"""How fast an unimpeded aircraft moves."""

from dataclasses import dataclass

from pydantic import NonNegativeFloat, PositiveFloat

from taxitrace.common.section import Section


class Motion(Section):
    """A straight taxi leg takes at least `length / speed + turn_s * turn / 90°`.

    The speed is that of the edge's class, and `turn` is the change of heading from the taxi leg before.
    """

    taxiway_mps: PositiveFloat = 9.0
    """On taxiways and runways, and off the map."""
    apron_mps: PositiveFloat = 6.5
    """On apron lanes."""
    stand_mps: PositiveFloat = 3.0
    """Under its own power on a stand's lead-in line."""
    rapid_exit_mps: PositiveFloat = 13.0
    """On the rapid exit by which an arrival leaves its runway. Anyone else uses it as a taxiway."""
    turn_s: NonNegativeFloat = 5.0
    """Lost in each 90° of turning."""
    pushback_mps: PositiveFloat = 1.2
    """Behind the tug."""
    engine_start_s: NonNegativeFloat = 120.0
    """Standing at the end of a pushback, and getting under way."""
    parking_s: NonNegativeFloat = 5.0
    """Lost in stopping on the stand: added to an arrival's last leg."""
    line_up_s: NonNegativeFloat = 10.0
    """Standing on the runway before the roll."""

    def speed_mps(self, edge_kind: str) -> float:
        """For anyone but an arrival on its rapid exit."""
        return {"apron": self.apron_mps, "stand": self.stand_mps}.get(edge_kind, self.taxiway_mps)


@dataclass(frozen=True)
class Fit:
    """One figure of `Motion`, as measured."""

    value: float | None  # None where the data is too thin
    samples: int


# Chen and Hanaoka (2022): 20, 10 and 50 kt, with no time for turning, pushing back or lining up.
PAPER_MOTION = Motion(
    taxiway_mps=10.29,
    apron_mps=5.14,
    stand_mps=5.14,
    rapid_exit_mps=25.72,
    turn_s=0,
    pushback_mps=5.14,
    engine_start_s=0,
    parking_s=0,
    line_up_s=0,
)
