"""How close the replay comes to the observed taxi times at Orly, also on flights left out of the fit.

python benchmarks/calibration.py
"""

import sys
from datetime import date
from pathlib import Path

import polars as pl

from taxitrace.airport.load import load_airport
from taxitrace.extract.extraction import extract
from taxitrace.planning.calibrate import calibrate_day
from taxitrace.planning.day import plan_day
from taxitrace.planning.settings import PlanSettings
from taxitrace.tracks.read import read_tracks

ORLY = Path(__file__).resolve().parents[2] / "shared" / "data" / "orly"
FOLDS = 5


def main() -> None:
    if not ORLY.is_dir():
        sys.exit(f"Skipped: {ORLY} is missing.")
    airport = load_airport(ORLY / "LFPO.overpass.json")
    points = read_tracks([ORLY / "trk20211007_12_18.csv"], timezone=airport.timezone).points
    tables = vars(extract(points, airport))
    movements = tables["movements"].with_row_index()

    def replayed(profile: str, fitted_on: pl.DataFrame, judged_on: pl.DataFrame) -> pl.DataFrame:
        settings = PlanSettings(profile=profile, scenarios=("replay",))
        calibration = calibrate_day(airport, tables | {"movements": fitted_on}, settings)
        plans = plan_day(airport, date(2021, 10, 7), tables | calibration, settings)["plans"]
        replay = plans.select("movement_id", replay_s=pl.col("taxi_time_s") + pl.col("gate_hold_s"))
        return judged_on.join(replay, on="movement_id")

    in_fold = [pl.col("index") % FOLDS == fold for fold in range(FOLDS)]
    held_out = [replayed("calibrated", movements.filter(~each), movements.filter(each)) for each in in_fold]
    print("| Motion | Flights | Total time against observed | Median error per flight |\n|---|---|---|---|")
    for name, rows in {
        "`paper`": replayed("paper", movements, movements),
        "`calibrated`": replayed("calibrated", movements, movements),
        f"`calibrated`, each flight left out of the fit ({FOLDS} folds)": pl.concat(held_out),
    }.items():
        error_s = rows["replay_s"] - rows["taxi_time_s"]
        total = error_s.sum() / rows["taxi_time_s"].sum()
        print(f"| {name} | {len(rows)} | {total:+.1%} | {error_s.abs().median():.0f} s |")


if __name__ == "__main__":
    main()
