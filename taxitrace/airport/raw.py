"""A layout as its source drew it, in metres. Every reader makes one, and `build_airport` takes it."""

from dataclasses import dataclass, field

from taxitrace.airport.model import EdgeKind, Omission, Outline, Projection
from taxitrace.common.arrays import FloatArray


@dataclass(frozen=True, eq=False)
class RawLine:
    """A centreline. It need not end, or have a vertex, where it meets another."""

    xy: FloatArray
    name: str = ""
    # None leaves the class to the geometry. STAND marks a lead-in line: if it has a name and no
    # `RawStand` lies on it, it is a stand itself, parked at its loose end (else at its last vertex).
    kind: EdgeKind | None = None
    one_way: bool = False  # in the order of `xy`
    inferred: bool = False
    marks_stand: bool = True  # False for a lead-in that is never a stand itself
    max_wingspan_m: float | None = None


@dataclass(frozen=True, eq=False)
class RawStand:
    """A parking position, on a line or loose."""

    name: str
    xy: FloatArray  # one point, of shape (2,)
    heading_deg: float | None = None  # of the parked aircraft, clockwise from north
    terminal: str = ""
    max_wingspan_m: float | None = None
    passenger: bool | None = None  # None leaves it to the distance from a terminal
    international: bool = False
    inferred: bool = False


@dataclass(frozen=True, eq=False)
class RawRunway:
    """A runway's axis, or a piece of it."""

    xy: FloatArray
    name: str = ""  # such as "16L/34R", in either order
    width_m: float | None = None


@dataclass(eq=False)
class RawLayout:
    """A code, name, time zone or elevation that is left out is looked up."""

    projection: Projection
    lines: list[RawLine] = field(default_factory=list)
    stands: list[RawStand] = field(default_factory=list)
    runways: list[RawRunway] = field(default_factory=list)
    outlines: list[Outline] = field(default_factory=list)
    code: str | None = None
    name: str | None = None
    timezone: str | None = None
    elevation_ft: float | None = None
    attribution: str = ""
    configurations: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    omissions: list[Omission] = field(default_factory=list)
