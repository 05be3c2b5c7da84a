"""What an airport's traffic is like: how much, when, which types, and its local customs."""

from dataclasses import dataclass, field

_HOURLY_ARRIVALS = (0, 0, 0, 0, 0, 1, 3, 5, 6, 6, 6, 6, 6, 6, 6, 6, 6, 7, 7, 7, 6, 6, 4, 1)
_HOURLY_DEPARTURES = (0, 0, 0, 0, 0, 1, 6, 7, 7, 6, 6, 6, 6, 6, 6, 6, 6, 7, 7, 7, 5, 4, 2, 0)
_FLEET: dict[str, float] = {
    "A320": 28, "B738": 27, "A321": 12, "A319": 8, "E190": 8, "AT76": 3, "A333": 4, "B789": 5, "B77W": 5,
}  # fmt: skip


@dataclass(frozen=True)
class Pattern:
    """The defaults suit any airport. Every share and hourly figure is a relative weight."""

    daily_movements: int | None = None  # None: as the stands and runways allow
    hourly_arrivals: tuple[float, ...] = _HOURLY_ARRIVALS
    hourly_departures: tuple[float, ...] = _HOURLY_DEPARTURES
    fleet: dict[str, float] = field(default_factory=_FLEET.copy)
    terminal_shares: dict[str, float] = field(default_factory=dict)  # empty: by their number of stands
    runway_shares: dict[tuple[str, str], float] = field(default_factory=dict)  # by kind and runway
    takeoff_gap_s: float = 80.0  # the tower's mean gap between queued take-offs, where wake asks no more
    one_way_deg: dict[str, float] = field(default_factory=dict)  # a taxiway's customary bearing
    # For a layout that names none of its own.
    configurations: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
