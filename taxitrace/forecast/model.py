"""What a forecast knows of an airport, and what one run gives."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from taxitrace.airport.model import Airport
from taxitrace.common.arrays import FloatArray
from taxitrace.simulate.gaps import Minima
from taxitrace.taxi.model.rulebook import Rulebook
from taxitrace.traffic.motion import Motion
from taxitrace.traffic.procedures import Procedures
from taxitrace.traffic.runway_model import RunwayModel, Spacing


class Draw(NamedTuple):
    """One run, by flight."""

    taxi_s: FloatArray  # from off-block to take-off, or from landing to in-block
    delay_s: FloatArray  # the part of it that an empty airport would not have
    landing_delay_s: FloatArray  # in the air, and so no part of it


class Flown(NamedTuple):
    """One run of a study, by flight. The two times add up to that from ready to take-off or in-block."""

    before_s: FloatArray  # waiting on the stand or in the air
    taxi_s: FloatArray


@dataclass(frozen=True, eq=False)
class AirportModel:
    airport: Airport
    procedures: Procedures
    rules: Rulebook
    default_motion: Motion

    @property
    def has_taxiways(self) -> bool:
        """What was learned from logs alone describes the runway queues, whatever layout there is."""
        return bool(self.airport.edges) and bool(
            self.procedures.configurations or not self.procedures.unimpeded
        )

    @property
    def motion(self) -> Motion:
        fitted = {name: fit.value for name, fit in self.procedures.motion.items() if fit.value is not None}
        return self.default_motion.model_copy(update=fitted)

    @property
    def minima(self) -> Minima:
        rules = self.rules
        return Minima(
            rules.takeoff_gap_s,
            rules.wake_s,
            rules.intersection_wake_s,
            rules.intersection_m,
            rules.landing_lead_s,
            rules.takeoff_roll_s,
        )

    def runway_model(self, runways: list[str], defaults_s: dict[tuple[str, str], float]) -> RunwayModel:
        """The learned one, with a default for each leader and follower that it lacks on these runways."""
        learned = self.procedures.runway_model
        defaults = (
            Spacing(runway, leader, runway, follower, gap_s)
            for runway in runways
            for (leader, follower), gap_s in defaults_s.items()
        )
        return replace(learned, spacings=(*defaults, *learned.spacings))

    def unlearned_runways(self, runways: list[str]) -> list[str]:
        spacings = self.procedures.runway_model.spacings
        return sorted(set(runways) - {each.leader_runway for each in spacings if each.samples})
