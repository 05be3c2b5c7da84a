-- One row per airport and day: what the site's index plots.
with seen as (
    select airport, day, movements, taxi_distance_m, taxi_time_s, mean_taxi_time_s
    from traffic
    where kind = 'all'
),

by_kind as (
    select
        airport, day,
        max(mean_taxi_time_s) filter (kind = 'arrival') as mean_taxi_in_s,
        max(complete) filter (kind = 'arrival') as complete_arrivals,
        max(mean_taxi_time_s) filter (kind = 'departure') as mean_taxi_out_s,
        max(complete) filter (kind = 'departure') as complete_departures
    from traffic
    group by airport, day
),

additional as (
    select
        airport, day, additional_taxi_time_s,
        on_model + on_percentile as with_reference,
        100 * on_model / nullif(on_model + on_percentile, 0) as additional_on_model_pct
    from additional_totals
    where kind = 'all'
),

gained as (
    select airport, day, gain_distance_m, gain_time_s, gain_time_pct
    from totals
    where kind = 'all' and scenario = 'routing'
),

customary as (
    select
        airport, day,
        gain_time_s as customary_gain_time_s,
        most_gain_time_s as customary_most_gain_time_s,
        verdict as customary_verdict,
        movements as customary_movements
    from gain_ranges
    join (select airport, day, scenario, kind, movements from totals) using (airport, day, scenario)
    where scenario = 'customary' and kind = 'all'
)

select
    airport, day, variant,
    coalesce(movements, 0) as movements,
    taxi_distance_m, taxi_time_s, mean_taxi_time_s,
    additional_taxi_time_s, additional_on_model_pct,
    gain_distance_m, gain_time_s, gain_time_pct, outdated_gains,
    customary_gain_time_s, customary_most_gain_time_s, customary_verdict, customary_movements,
    mean_taxi_in_s, coalesce(complete_arrivals, 0) as complete_arrivals,
    mean_taxi_out_s, coalesce(complete_departures, 0) as complete_departures,
    coalesce(with_reference, 0) as with_reference,
    simulated
from days
left join seen using (airport, day)
left join by_kind using (airport, day)
left join additional using (airport, day)
left join gained using (airport, day)
left join customary using (airport, day)
