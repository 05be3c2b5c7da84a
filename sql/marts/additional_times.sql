-- One row per movement: EUROCONTROL's additional taxi time (method of March 2023).
-- A view over the lake, and not stored, so that it cannot depend on the order in which days ran.
with timed as (
    select
        airport, day, simulated, movement_id, kind, gate, runway,
        -- Off-block to take-off, or landing to in-block.
        epoch(end_time - start_time) as actual_s,
        actual_s - taxi_time_s as on_runway_s,
        case
            when not complete or gate is null then 'incomplete'
            when actual_s > 120 * 60 then 'over_120_minutes'
        end as left_out
    from movements
),

ranked as (
    select
        airport, day, simulated, movement_id, kind, gate, runway, actual_s, on_runway_s, left_out,
        case when left_out is null then actual_s end as sample_s,
        quantile_cont(sample_s, 0.1) over last_year as percentile_s,
        nth_value(sample_s, 10 order by sample_s nulls last) over last_year as tenth_shortest_s
    from timed
    window last_year as (
        partition by airport, simulated, kind, gate, runway
        order by day
        range between interval 364 days preceding and current row
    )
),

referenced as (
    select
        airport, day, simulated, movement_id, kind, gate, runway, actual_s,
        case
            when left_out is not null then left_out
            when tenth_shortest_s <= percentile_s then 'percentile'
            -- Fewer than 10 flights at or below the percentile: the flight's own route, unimpeded.
            when replay_unimpeded_time_s is not null then 'model'
            else 'no_reference'
        end as basis,
        case basis
            when 'percentile' then percentile_s
            when 'model' then replay_unimpeded_time_s + on_runway_s
        end as reference_s
    from ranked
    left join stg_replay using (airport, day, movement_id)
)

select
    airport, day, movement_id, kind, gate, runway, actual_s, basis, reference_s,
    actual_s - reference_s as additional_s,
    simulated
from referenced
