"""How the runways are worked under pressure. Only figures live here, as in the rulebook."""

from dataclasses import dataclass
from functools import cached_property

LANDING, TAKEOFF = "landing", "takeoff"


@dataclass(frozen=True)
class Spacing:
    """The typical least time from one touchdown or start of a roll to the next.

    A movement is `LANDING`, `TAKEOFF`, or the wake group of a take-off.
    """

    leader_runway: str
    leader: str
    follower_runway: str
    follower: str
    gap_s: float
    samples: int = 0  # none for a default


@dataclass(frozen=True)
class RunwayModel:
    """It comes on top of the rulebook's legal minima. The empty model adds nothing to them."""

    spacings: tuple[Spacing, ...] = ()
    crossing_clear_s: float = 0.0  # from a taxiing aircraft leaving a runway until a landing or roll has it
    crossing_samples: int = 0

    @cached_property
    def _gaps_s(self) -> dict[tuple[str, str, str, str], float]:
        return {
            (each.leader_runway, each.leader, each.follower_runway, each.follower): each.gap_s
            for each in self.spacings
        }

    def gap_s(self, leader_runway: str, leader: str, follower_runway: str, follower: str) -> float:
        """For wake groups or `LANDING`. It is 0 between movements that do not depend on each other."""
        kinds = [LANDING if each == LANDING else TAKEOFF for each in (leader, follower)]
        general_s = self._gaps_s.get((leader_runway, kinds[0], follower_runway, kinds[1]), 0.0)
        return max(self._gaps_s.get((leader_runway, leader, follower_runway, follower), 0.0), general_s)
