-- One row per movement: EUROCONTROL's additional taxi time (method of March 2023).
-- A view over the lake, and not stored, so that it cannot depend on the order in which days ran.
with timed as (
    select
        airport, day, simulated, movement_id, kind, stand as gate, runway, taxi_distance_m, actual_s, left_out,
        12 * year(day) + month(day) as month_number,
        case when left_out is null then actual_s end as sample_s
    from stg_block_times
),

-- A calendar month's references come from the twelve months that end with it.
samples as (
    select
        airport, simulated, kind, gate, runway, sample_s, taxi_distance_m, reference_month
    from timed
    join (select distinct airport, month_number as reference_month from timed) using (airport)
    where sample_s is not null and reference_month - month_number between 0 and 11
),

by_stand as (
    select
        airport, simulated, kind, gate, runway, reference_month,
        quantile_cont(sample_s, 0.1) as percentile_s,
        min(sample_s, 10)[10] as tenth_shortest_s,
        median(taxi_distance_m) as distance_m
    from samples
    group by airport, simulated, kind, gate, runway, reference_month
),

-- Where a stand has too few flights, all stands are pooled along a line of time against distance.
-- A stand that is known only from a log has no distance, and is not pooled.
lines as (
    select
        airport, simulated, kind, runway, reference_month,
        greatest(coalesce(nullif(regr_slope(sample_s, distance_m), 'nan'), 0), 0) as s_per_m,
        least(s_per_m, avg(sample_s) / nullif(avg(distance_m), 0)) as slope_s_per_m,
        avg(sample_s) - slope_s_per_m * avg(distance_m) as fixed_s
    from samples
    join by_stand using (airport, simulated, kind, gate, runway, reference_month)
    where distance_m is not null
    group by airport, simulated, kind, runway, reference_month
    having count(*) >= 5
),

pooled as (
    select
        airport, simulated, kind, runway, reference_month, fixed_s, slope_s_per_m,
        quantile_cont(sample_s / nullif(fixed_s + slope_s_per_m * distance_m, 0), 0.1) as share
    from samples
    join by_stand using (airport, simulated, kind, gate, runway, reference_month)
    join lines using (airport, simulated, kind, runway, reference_month)
    group by airport, simulated, kind, runway, reference_month, fixed_s, slope_s_per_m
),

known as (
    select
        airport, simulated, kind, gate, runway, reference_month as month_number,
        case when tenth_shortest_s <= percentile_s then percentile_s end as own_s,
        round(share * (fixed_s + slope_s_per_m * distance_m), 3) as pooled_s
    from by_stand
    left join pooled using (airport, simulated, kind, runway, reference_month)
),

referenced as (
    select
        airport, day, simulated, movement_id, kind, gate, runway, actual_s,
        case
            when left_out is not null then left_out
            when own_s is not null then 'percentile'
            when pooled_s is not null then 'model'
            else 'no_reference'
        end as basis,
        case when left_out is null then coalesce(own_s, pooled_s) end as reference_s
    from timed
    left join known using (airport, simulated, kind, gate, runway, month_number)
)

select
    airport, day, movement_id, kind, gate, runway, actual_s, basis, reference_s,
    actual_s - reference_s as additional_s,
    simulated
from referenced
