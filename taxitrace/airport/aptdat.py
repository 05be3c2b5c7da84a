"""X-Plane's apt.dat: its routing rows, or else its painted centrelines."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
import shapely

from taxitrace.airport.features import Feature, to_layout
from taxitrace.airport.graph_builder import SNAP_M
from taxitrace.airport.lead_ins import MAX_LINK_M
from taxitrace.airport.model import Impact, Omission
from taxitrace.airport.raw import RawLayout, RawLine
from taxitrace.common.arrays import FloatArray
from taxitrace.common.errors import UserError

_AIRPORT_HEADER = re.compile(r"[ \t]*(1|16|17)[ \t]+\S+[ \t]+\S+[ \t]+\S+[ \t]+(\S+)")
_BEFORE_HEADER = re.compile(r"\n(?=[ \t]*1[67]?[ \t])")
_CODE_ROW = re.compile(r"1302[ \t]+(icao|iata|faa)_code[ \t]+(\S+)")
_TERMINAL = re.compile(r"(.{0,40}(?:terminal|concourse).{0,40}?)[ ,]*gate", re.IGNORECASE)
_PLAIN_NODES, _CURVED_NODES = ("111", "113", "115"), ("112", "114", "116")
_RING_ENDS, _LINE_ENDS = ("113", "114"), ("115", "116")
_CENTRELINE_STYLES = {
    "1",
    "7",
    "10",
    "11",
    "51",
    "57",
    "60",
    "61",
}  # 10 and 11 are wide; 50 more adds a border
_UNUSED_ROWS = {
    "10": Omission("runways and taxiways in the format before version 850 (row 10)", impact=Impact.ROUTES),
    "101": Omission("water runways"),
    "102": Omission("helipads"),
    "110": Omission("pavement outlines"),
    "1206": Omission("routes for vehicles"),
}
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
        return UserError(f"Line {self.line_number} is not a valid row {self.code}. Correct or remove it.")


def is_apt_dat(text: str) -> bool:
    return bool(re.match(r"\s*([IA]\s+\d{3,4}\b|1[ \t]+-?\d+[ \t]+[01][ \t]+[01][ \t])", text))


def read_apt_dat(blocks: Iterable[str], code: str | None, max_length: int) -> RawLayout:
    """`code` picks the airport from a file of several. The text may come in blocks of any size."""
    header, *rows = _rows_of_airport(blocks, (code or "").upper(), max_length)
    by_code = defaultdict(list)
    for row in rows:
        by_code[row.code].append(row)
    routes, paint = list(_routes(by_code["1201"], by_code["1202"])), list(_centrelines(rows))
    raw = to_layout([*map(_runway, by_code["100"]), *(routes or paint), *_stands(rows), *_omissions(rows)])
    if routes and paint:
        raw.lines += _paint_to_far_stands(raw, to_layout(paint, raw.projection).lines)
        raw.omissions += [Omission("painted centrelines, used only where routing rows miss an apron")] * len(
            paint
        )
    facts = {row.word(0): row.text(1) for row in by_code["1302"]}
    raw.code, raw.name = facts.get("icao_code") or header.word(3), header.text(4)
    raw.elevation_ft = header.number(0) if np.isfinite(header.number(0)) else None
    return raw


def _rows_of_airport(blocks: Iterable[str], code: str, max_length: int) -> list[_Row]:
    """Row 1 holds X-Plane's own identifier, which may be another airport's ICAO code. So row 1302 wins."""
    best: tuple[int, int, str] | None = None
    examples: list[str] = []
    count = 0
    for line_number, text in _airports(blocks, max_length):
        header = _AIRPORT_HEADER.match(text)
        if not header or header[1] != "1":
            continue
        codes = {key: value.upper() for key, value in _CODE_ROW.findall(text)}
        names = (codes.get("icao"), header[2].upper(), codes.get("iata"), codes.get("faa"))
        rank = names.index(code) if code in names else len(names)
        if best is None or rank < best[0]:
            best = rank, line_number, text
        count += 1
        examples += [codes.get("icao") or header[2]] * (count <= 5)
        if rank == 0:
            break
    if best is None:
        raise UserError("It has no row 1, which starts a land airport. Export the airport again.")
    if count > 1 and best[0] == len(names):
        lack = f", but not {code}" if code else ""
        raise UserError(
            f"It holds {count:,} airports, such as {', '.join(examples)}{lack}. "
            "Choose one: taxitrace airport import FILE --code CODE."
        )
    numbered = enumerate(map(str.split, best[2].split("\n")), best[1])
    return [_Row(number, words[0], words[1:]) for number, words in numbered if words]


def _airports(blocks: Iterable[str], max_length: int) -> Iterator[tuple[int, str]]:
    """Each airport's text, and the number of its first line. Only one is held at a time."""
    rest, line_number = "\n", 0
    for block in blocks:
        *whole, rest = _BEFORE_HEADER.split(rest + block)
        for text in whole:
            yield line_number, text
            line_number += text.count("\n") + 1
        if len(rest) > max_length:
            raise UserError(f"One airport in it is over the limit of {max_length // 1_000_000} MB.")
    yield line_number, rest


def _omissions(rows: list[_Row]) -> Iterator[Omission]:
    for row in rows:
        if row.code in _UNUSED_ROWS:
            yield _UNUSED_ROWS[row.code]
        elif row.code == "1300" and row.word(4) == "helos":
            yield Omission("helicopter stands")
    for nodes in _painted_lines(rows):
        styles = {style for node in nodes for style in _styles(node)}
        if _CENTRELINE_STYLES.isdisjoint(styles):
            yield Omission("painted lines in no centreline style", f"style {min(styles)}" if styles else "")


def _styles(node: _Row) -> list[str]:
    return node.fields[4 if node.code in _CURVED_NODES else 2 :]


def _runway(row: _Row) -> Feature:
    tags = {"name": f"{row.word(7)}/{row.word(16)}", "width": row.word(0)}
    return Feature("runway", "line", np.array([row.degrees(8), row.degrees(17)]), tags)


def _routes(nodes: list[_Row], edges: list[_Row]) -> Iterator[Feature]:
    places = {row.word(3): row.degrees(0) for row in nodes}
    for row in edges:
        if not {row.word(0), row.word(1)} <= places.keys():
            raise UserError(
                f"Line {row.line_number} joins a node that no row 1201 gives. Correct or remove it."
            )
        if row.word(3) != "runway":
            tags = {"name": row.text(4), "one_way": str(row.word(2) == "oneway")}
            tags["wingspan"] = row.word(3).partition("_")[2]  # as in taxiway_C
            yield Feature("taxiway", "line", np.array([places[row.word(0)], places[row.word(1)]]), tags)


def _centrelines(rows: list[_Row]) -> Iterator[Feature]:
    """A node's style holds for the segment that it starts, so one painted line may give several."""
    for nodes in _painted_lines(rows):
        run: list[FloatArray] = []
        for start, end in pairwise(nodes):
            if _CENTRELINE_STYLES.intersection(_styles(start)):
                run = run or [start.degrees(0)[None]]
                run.append(_segment(start, end))
            elif run and start.fields[:2] != end.fields[:2]:  # a corner is two nodes in one place
                yield Feature("taxiway", "line", np.vstack(run), {}, is_centreline=True)
                run = []
        if run:
            yield Feature("taxiway", "line", np.vstack(run), {}, is_centreline=True)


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
