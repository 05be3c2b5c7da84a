"""A made day on which one departure was held, by flights that are known."""

from datetime import timedelta

from support.made_day import MadeDay, change


def held_day(rename=str, simulated=False):
    """TST40 leaves at 13:20:00, and stops at 13:21:50 for 7 min: 4 min behind TST39, then 2 min for TST41.

    Other flights stop for 1 min that nothing explains. The busiest hour is the first, from 10:00.
    """
    day = MadeDay(44, ("replay", "routing", "runway_choice"), rename, simulated)
    held, extra = {"movement_id": "m40"}, timedelta(seconds=360)
    [hold] = [row for row in day.rows["holds"] if row["movement_id"] == "m40"]
    stopped = hold["start_time"]
    for table in ("movements", "points", "route_legs"):
        for row in day.rows[table]:
            if row["movement_id"] == "m40":
                times = ("time", "start_time", "runway_time", "end_time")
                row |= {name: row[name] + extra for name in times if name in row and row[name] > stopped}
    change(day, "taxi_times", give_way_s=0.0, unexplained_s=60.0, pace=1.0)
    change(day, "taxi_times", held, give_way_s=210.0, queue_s=120.0, unexplained_s=90.0)
    change(day, "movements", held, taxi_time_s=780.0, hold_s=420.0)
    change(day, "holds", held, duration_s=420.0)
    for after_s, duration_s, counted_s, cause, other, activity, root in (
        (0, 240.0, 210.0, "give_way", "m39", "taxiing", "m38"),
        (240, 120.0, 120.0, "queue", "m41", "landing", "m41"),
    ):
        start = stopped + timedelta(seconds=after_s)
        times = {
            "start_time": start,
            "end_time": start + timedelta(seconds=duration_s),
            "hold_start_time": stopped,
        }
        flights = {"other_movement_id": other, "other_activity": activity, "root_movement_id": root}
        figures = {"duration_s": duration_s, "counted_s": counted_s, "cause": cause}
        day.rows["explained_waits"].append(held | times | flights | figures)
    place = {"place": 0, "wait_s": 3000.0, "movements": 22} | {axis: hold[axis] for axis in ("x_m", "y_m")}
    day.rows["waiting_places"].append(place | {"scenario": "observed"})
    return day
