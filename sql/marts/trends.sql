-- One row per airport and day: what the site's index plots.
with seen as (
    select airport, day, movements, taxi_distance_m, taxi_time_s, mean_taxi_time_s
    from traffic
    where kind = 'all'
),

additional as (
    select
        airport, day, additional_taxi_time_s,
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
        verdict as customary_verdict
    from gain_ranges
    where scenario = 'customary'
)

select
    airport, day, variant,
    coalesce(movements, 0) as movements,
    taxi_distance_m, taxi_time_s, mean_taxi_time_s,
    additional_taxi_time_s, additional_on_model_pct,
    gain_distance_m, gain_time_s, gain_time_pct, outdated_gains,
    customary_gain_time_s, customary_most_gain_time_s, customary_verdict,
    simulated
from days
left join seen using (airport, day)
left join additional using (airport, day)
left join gained using (airport, day)
left join customary using (airport, day)
