"""Simulated traffic as CARATS files, with its ground truth beside them."""

from pathlib import Path

import polars as pl

from taxitrace.common.errors import UserError
from taxitrace.simulate.traffic import SimulatedTraffic

_FILE_HOURS = ((0, 12), (12, 18), (18, 24))  # as CARATS splits a day


def truth_path(traffic: SimulatedTraffic, folder: Path) -> Path:
    return folder / f"truth{traffic.day:%Y%m%d}_simulated.csv"


def write_traffic(traffic: SimulatedTraffic, folder: Path) -> list[Path]:
    """Write the day, in place of an earlier simulation of it, and give the track files' paths."""
    timezone = traffic.airport.timezone
    local = pl.col("time").dt.convert_time_zone(timezone)
    paths = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for first, last in _FILE_HOURS:
            path = folder / f"trk{traffic.day:%Y%m%d}_{first:02d}_{last:02d}_simulated.csv"
            path.unlink(missing_ok=True)
            points = traffic.points.filter(local.dt.hour().is_between(first, last, closed="left"))
            if len(points):
                points.with_columns(
                    local.dt.time().dt.to_string("%H:%M:%S.0"),
                    pl.col("altitude_ft").cast(pl.Int64).cast(pl.String).str.pad_start(5),
                ).write_csv(path, include_header=False, float_precision=6)
                paths.append(path)
        truth = traffic.truth.with_columns(pl.col(pl.Datetime("us", "UTC")).dt.convert_time_zone(timezone))
        truth.write_csv(truth_path(traffic, folder), datetime_format="%Y-%m-%dT%H:%M:%S%:z")
    except OSError as error:
        raise UserError(
            f"Cannot write to {folder} ({error.strerror or error}). Choose another folder."
        ) from None
    return paths
