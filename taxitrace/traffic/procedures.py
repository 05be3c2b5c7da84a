"""How an airport is worked: the fleet's motion, the runway model and the customary network."""

from dataclasses import dataclass, field

from taxitrace.traffic.customary import Configuration
from taxitrace.traffic.habits import Habits
from taxitrace.traffic.motion import Fit
from taxitrace.traffic.runway_model import RunwayModel
from taxitrace.traffic.unimpeded import UnimpededTime


@dataclass(frozen=True)
class Procedures:
    """What `taxitrace learn` pools from many days. A day that is given none learns from itself."""

    motion: dict[str, Fit]  # by field of `Motion`
    runway_model: RunwayModel
    configurations: tuple[Configuration, ...]
    unimpeded: tuple[UnimpededTime, ...] = ()  # from flight logs
    habits: Habits = field(default_factory=Habits)
