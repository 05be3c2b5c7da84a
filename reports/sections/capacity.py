"""The runways' counts under their capacity curves, and the observed queues beside the best allocation's."""

from taxitrace.capacity.envelope import Estimate
from taxitrace.reports.capacity import charts
from taxitrace.reports.day_view import DayView
from taxitrace.reports.document import Content
from taxitrace.reports.downloads import download
from taxitrace.reports.markup import render


def build(day: DayView) -> Content | None:
    totals = day.row("capacity_totals")
    if totals is None:
        return None
    intervals, configurations = day.table("capacity_intervals"), day.table("capacity_configurations")
    estimate = Estimate(configurations, day.table("capacity_curves"))
    queues = charts.queue_figure(
        intervals["start_time"].dt.to_string("%H:%M").to_list(),
        intervals["best_arrival_queue"].to_list(),
        intervals["best_departure_queue"].to_list(),
        intervals["observed_departure_queue"].to_list(),
        "Flights carried over into the next quarter hour",
    )
    body = render(
        "sections/capacity.html",
        day=day,
        totals=totals,
        main=next(charts.most_used(configurations).filter("known").iter_rows(named=True), None),
        thin=configurations.filter(known=False)["configuration"].to_list(),
        plots=[*charts.counted_figures(intervals, configurations, estimate.points()), queues],
        table=charts.configuration_table(configurations, "runway_configurations"),
        download=download(intervals, "quarter_hours", "Quarter hours as CSV"),
    )
    return Content("Runway capacity", body, "Capacity", kinds=["measured", "potential"])
