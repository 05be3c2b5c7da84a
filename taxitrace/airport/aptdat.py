"""X-Plane's apt.dat: its routing rows, or else its painted centrelines."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
import shapely

from taxitrace.airport.features import Feature, to_layout
from taxitrace.airport.lead_ins import MAX_LINK_M
from taxitrace.airport.network import SNAP_M
from taxitrace.airport.raw import RawLayout, RawLine
from taxitrace.arrays import FloatArray
from taxitrace.errors import UserError

_AIRPORT_HEADER = re.compile(r"^[ \t]*(1|16|17)[ \t]+\S+[ \t]+\S+[ \t]+\S+[ \t]+(\S+)", re.MULTILINE)
_TERMINAL = re.compile(r"(.{0,40}(?:terminal|concourse).{0,40}?)[ ,]*gate", re.IGNORECASE)
_PLAIN_NODES, _CURVED_NODES = ("111", "113", "115"), ("112", "114", "116")
_RING_ENDS, _LINE_ENDS = ("113", "114"), ("115", "116")
_CENTRELINE_STYLES = {"1", "7", "51", "57"}
_SAME_LINE_M = 8.0  # paint this near a route is that route
_CURVE_STEPS = np.linspace(0, 1, 9)[1:, None]


@dataclass(frozen=True)
class _Row:
    line_number: int
    code: str
    fields: list[str]

    def degrees(self, at: int) -> FloatArray:
        """The longitude and latitude that start at a field."""
        return np.array([self.number(at + 1), self.number(at)])

    def number(self, at: int) -> float:
        try:
            return float(self.word(at))
        except ValueError:
            raise self.malformed() from None

    def word(self, at: int) -> str:
        if at >= len(self.fields):
            raise self.malformed()
        return self.fields[at]

    def text(self, at: int) -> str:
        return " ".join(self.fields[at:])

    def malformed(self) -> UserError:
        return UserError(f"Line {self.line_number} is not a valid row {self.code}. Mend or remove it.")


def is_apt_dat(text: str) -> bool:
    return bool(re.match(r"\s*([IA]\s+\d{3,4}\b|1[ \t]+-?\d+[ \t]+[01][ \t]+[01][ \t])", text))


def read_apt_dat(text: str, code: str | None) -> RawLayout:
    """`code` picks the airport from a file of several."""
    header, *rows = _rows_of_airport(text, code)
    by_code = defaultdict(list)
    for row in rows:
        by_code[row.code].append(row)
    routes, paint = list(_routes(by_code["1201"], by_code["1202"])), list(_centrelines(rows))
    raw = to_layout([*map(_runway, by_code["100"]), *(routes or paint), *_stands(rows)])
    if routes and paint:
        raw.lines += _paint_to_far_stands(raw, to_layout(paint, raw.projection).lines)
    facts = {row.word(0): row.text(1) for row in by_code["1302"]}
    raw.code, raw.name = facts.get("icao_code") or header.word(3), header.text(4)
    raw.elevation_ft = header.number(0) if np.isfinite(header.number(0)) else None
    return raw


def _rows_of_airport(text: str, code: str | None) -> list[_Row]:
    headers = list(_AIRPORT_HEADER.finditer(text))
    on_land = [header for header in headers if header[1] == "1"]
    if not on_land:
        raise UserError("It has no row 1, which starts a land airport. Export the airport again.")
    wanted = [header for header in on_land if len(on_land) == 1 or header[2].upper() == (code or "").upper()]
    if not wanted:
        examples = ", ".join(header[2] for header in on_land[:5])
        raise UserError(
            f"It holds {len(on_land):,} airports, such as {examples}. "
            "Choose one: taxitrace airport import FILE --code CODE."
        )
    start = wanted[0].start()
    end = next((header.start() for header in headers if header.start() > start), len(text))
    numbered = enumerate(map(str.split, text[start:end].split("\n")), text.count("\n", 0, start) + 1)
    return [_Row(number, words[0], words[1:]) for number, words in numbered if words]


def _runway(row: _Row) -> Feature:
    tags = {"name": f"{row.word(7)}/{row.word(16)}", "width": row.word(0)}
    return Feature("runway", "line", np.array([row.degrees(8), row.degrees(17)]), tags)


def _routes(nodes: list[_Row], edges: list[_Row]) -> Iterator[Feature]:
    places = {row.word(3): row.degrees(0) for row in nodes}
    for row in edges:
        if not {row.word(0), row.word(1)} <= places.keys():
            raise UserError(f"Line {row.line_number} joins a node that no row 1201 gives. Mend or remove it.")
        if row.word(3) != "runway":
            tags = {"name": row.text(4), "one_way": str(row.word(2) == "oneway")}
            tags["wingspan"] = row.word(3).partition("_")[2]  # as in taxiway_C
            yield Feature("taxiway", "line", np.array([places[row.word(0)], places[row.word(1)]]), tags)


def _centrelines(rows: list[_Row]) -> Iterator[Feature]:
    """A node's style holds for the segment that it starts, so one painted line may give several."""
    for nodes in _painted_lines(rows):
        run: list[FloatArray] = []
        for start, end in pairwise(nodes):
            if _CENTRELINE_STYLES.intersection(start.fields[4 if start.code in _CURVED_NODES else 2 :]):
                run = run or [start.degrees(0)[None]]
                run.append(_segment(start, end))
            elif run and start.fields[:2] != end.fields[:2]:  # a corner is two nodes in one place
                yield Feature("taxiway", "line", np.vstack(run), {})
                run = []
        if run:
            yield Feature("taxiway", "line", np.vstack(run), {})


def _paint_to_far_stands(raw: RawLayout, paint: list[RawLine]) -> list[RawLine]:
    """Routing rows often leave out a whole apron. Its painted lines then fill in."""
    routes = shapely.multilinestrings([shapely.linestrings(line.xy) for line in raw.lines])
    stands = shapely.points(np.reshape([stand.xy for stand in raw.stands], (-1, 2)))
    far = shapely.multipoints(stands[~shapely.dwithin(stands, routes, MAX_LINK_M - SNAP_M)])
    lines = [shapely.linestrings(line.xy) for line in paint]
    parts = shapely.get_parts(shapely.difference(lines, routes.buffer(_SAME_LINE_M)))
    webs = shapely.get_parts(shapely.union_all(shapely.buffer(parts, SNAP_M)))
    wanted = shapely.union_all(webs[shapely.dwithin(webs, far, MAX_LINK_M)])
    return [RawLine(shapely.get_coordinates(part)) for part in parts[shapely.intersects(parts, wanted)]]


def _painted_lines(rows: list[_Row]) -> Iterator[list[_Row]]:
    nodes: list[_Row] = []
    is_paint = False
    for row in rows:
        if row.code not in _PLAIN_NODES + _CURVED_NODES:
            nodes, is_paint = [], row.code == "120"
        elif is_paint:
            nodes.append(row)
            if row.code in _RING_ENDS + _LINE_ENDS:
                yield [*nodes, nodes[0]] if row.code in _RING_ENDS else nodes
                nodes = []


def _segment(start: _Row, end: _Row) -> FloatArray:
    """The vertices after `start`. A Bézier node gives the control point ahead, and mirrors it behind."""
    points = [start.degrees(0), end.degrees(0)]
    if start.fields[:2] == end.fields[:2] or {start.code, end.code}.isdisjoint(_CURVED_NODES):
        return points[1][None]
    if end.code in _CURVED_NODES:
        points.insert(1, 2 * end.degrees(0) - end.degrees(2))
    if start.code in _CURVED_NODES:
        points.insert(1, start.degrees(2))
    while len(points) > 1:
        points = [a + _CURVE_STEPS * (b - a) for a, b in pairwise(points)]
    return points[0]


def _number_in(label: str) -> str:
    numbered = [word for word in re.findall(r"[\w-]+", label) if re.search(r"\d", word)]
    return numbered[-1] if numbered else label


def _stands(rows: list[_Row]) -> Iterator[Feature]:
    """ "Terminal 2, Gate 61" is stand 61. Where two would share a number, a terminal's gate keeps it."""
    places = []
    for row, following in zip(rows, [*rows[1:], None], strict=False):
        if row.code == "15" or (row.code == "1300" and row.word(4) != "helos"):
            places.append((row, following if following and following.code == "1301" else None))
    labels = [row.text(3 if row.code == "15" else 5) for row, _ in places]
    numbers = [_number_in(label) for label in labels]
    terminals = [_TERMINAL.match(label) for label in labels]
    uses, uses_by_gates = Counter(numbers), Counter(compress(numbers, terminals))
    for (row, details), label, number, terminal in zip(places, labels, numbers, terminals, strict=True):
        is_unique = (uses_by_gates if terminal else uses)[number] == 1
        tags = {"name": number if is_unique else label, "heading": str(row.number(2))}
        if terminal:
            tags["terminal"] = terminal[1]
        if details:
            tags["wingspan"] = details.word(0)
        if row.code == "1300":
            by_airline = details is None or details.word(1) == "airline"
            tags["passenger"] = str(row.word(3) == "gate" and by_airline)
        yield Feature("stand", "point", row.degrees(0)[None], tags)
