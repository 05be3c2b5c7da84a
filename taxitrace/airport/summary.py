"""A layout's check in sentences and tables, for the terminal and the page."""

from collections import Counter, defaultdict

import numpy as np
import polars as pl

from taxitrace.airport.additions import additions, is_from_tracks
from taxitrace.airport.check import LayoutCheck
from taxitrace.airport.model import Airport, EdgeKind, Impact

_LEFT_OUT = {
    Impact.RUNWAY: "A runway of the layout is left out",
    Impact.ROUTES: "Left out of the layout",
    Impact.NONE: "Not needed, and left out",
}
_KINDS_SHOWN = 20
_NAMES_SHOWN = 6


def summary(airport: Airport, check: LayoutCheck) -> list[str]:
    taxiways_m = sum(
        edge.length_m for edge in airport.edges if edge.kind not in (EdgeKind.RUNWAY, EdgeKind.STAND)
    )
    inferred_m = [edge.length_m for edge in airport.edges if edge.inferred and not is_from_tracks(edge)]
    connected, stands = len(check.connected_stands), len(airport.stands)
    sentences = [
        f"{airport.code}, {airport.name} ({airport.timezone}).",
        f"Runways: {', '.join(runway.name for runway in airport.runways)}. "
        f"Taxiways: {taxiways_m / 1000:.1f} km.",
        f"{connected} of {stands} stands ({connected / stands:.1%}) can reach, and be reached from, "
        "every runway that has taxiways."
        if stands
        else "It has no stand, so no movement will get a gate.",
    ]
    if inferred_m:
        sentences.append(
            f"Links that the source does not draw: {len(inferred_m)}, the longest {max(inferred_m):.0f} m."
        )
    if kinds := Counter(each.kind for each in additions(airport)):
        counts = (f"{count} {kind}{'s' * (count > 1)}" for kind, count in kinds.items())
        sentences.append(f"Inferred from tracks, to be reviewed: {', '.join(counts)}.")
    return sentences + omission_sentences(airport, Impact.NONE)


def omission_sentences(airport: Airport, least: Impact = Impact.ROUTES) -> list[str]:
    """What the layout's reader left out: by default, only what aircraft may use."""
    sentences = []
    for impact in sorted((each for each in Impact if each >= least), reverse=True):
        names = defaultdict(list)
        for omission in airport.omissions:
            if omission.impact == impact:
                names[omission.what].append(omission.name)
        kinds = [_counted(what, names[what]) for what in sorted(names, key=lambda what: -len(names[what]))]
        if kinds:
            sentences.append(f"{_LEFT_OUT[impact]}: {_some(kinds, _KINDS_SHOWN, '; ')}.")
    return sentences


def _counted(what: str, names: list[str]) -> str:
    distinct = sorted(set(names) - {""})
    return f"{what}: {len(names):,}" + (f" ({_some(distinct, _NAMES_SHOWN, ', ')})" if distinct else "")


def _some(texts: list[str], most: int, separator: str) -> str:
    return separator.join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def direction_table(check: LayoutCheck) -> pl.DataFrame:
    """A direction without an entry or exit has no count of stands."""
    return pl.DataFrame(
        {
            "runway": direction.name,
            "entries": len(direction.access.entries),
            "exits": len(direction.access.exits),
            "crossings": len({crossing.node for crossing in direction.access.crossings}),
            "stands_reaching": len(direction.stands_out) if direction.access.entries else None,
            "stands_reached": len(direction.stands_in) if direction.access.exits else None,
        }
        for direction in check.directions
    )


def addition_table(airport: Airport) -> pl.DataFrame:
    found = additions(airport)
    latitude, longitude = airport.projection.to_degrees(np.reshape([each.xy for each in found], (-1, 2)))
    return pl.DataFrame(
        [(each.kind, each.name, each.length_m and round(each.length_m)) for each in found],
        schema={"kind": pl.String, "name": pl.String, "length_m": pl.Int64},
        orient="row",
    ).with_columns(latitude=latitude.round(6), longitude=longitude.round(6))


def fault_table(airport: Airport, check: LayoutCheck) -> pl.DataFrame:
    latitude, longitude = airport.projection.to_degrees(
        np.reshape([fault.xy for fault in check.faults], (-1, 2))
    )
    return pl.DataFrame(
        [(fault.kind, fault.name, fault.problem) for fault in check.faults],
        schema=dict.fromkeys(("kind", "name", "problem"), pl.String),
        orient="row",
    ).with_columns(latitude=latitude.round(6), longitude=longitude.round(6))
