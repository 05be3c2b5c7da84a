"""A day's extracted tables, without the lake."""

from taxitrace.extract.extraction import extract
from taxitrace.simulate.files import write_traffic
from taxitrace.simulate.traffic import simulate
from taxitrace.tracks.read import read_tracks


def extracted(airport, paths):
    return vars(extract(read_tracks(paths, timezone=airport.timezone).points, airport))


def simulated_tables(airport, folder, **traffic):
    return extracted(airport, write_traffic(simulate(airport, **traffic), folder))
