-- One row per scenario, baseline and measure: what the scenario saves over the baseline, and whether that is
-- clear of the noise. Each is set against `replay`, and against the nearest scenario that it builds on.
with pairs as (
    select
        airport, day, own.scenario, baseline,
        steps = min(steps) over (partition by airport, day, own.scenario) as is_step
    from plan_runs as own
    join scenario_chain using (scenario)
    where (airport, day, baseline) in (select (airport, day, scenario) from plan_runs)
    qualify is_step or baseline = 'replay'
),

flights as (
    select
        airport, day, simulated, scenario, movement_id, idle_fuel_kg_s,
        observed_time_s, observed_distance_m, gain_time_s, gain_distance_m, gain_taxi_time_s,
        -- One slot more or less moves a whole queue, so its flights of one hour count as one sample.
        case
            when kind = 'departure' and max(observed_time_s - unimpeded_time_s) filter (scenario = 'replay')
                over (partition by airport, day, movement_id) > 180
            then observed_runway || ' ' || epoch(observed_runway_time)::bigint // 3600
        end as queue
    from flight_comparison
    left join (select airport, day, movement_id, idle_fuel_kg_s from movement_facts) using (airport, day, movement_id)
    where replay_time_s is not null
),

measured as (
    select
        pairs.airport, pairs.day, own.simulated, pairs.scenario, baseline, is_step, own.queue,
        unnest(['time_s', 'distance_m', 'taxi_time_s', 'fuel_kg']) as measure,
        unnest([
            own.observed_time_s, own.observed_distance_m, own.observed_time_s, own.observed_time_s * own.idle_fuel_kg_s
        ]) as observed,
        unnest([
            own.gain_time_s - other.gain_time_s,
            own.gain_distance_m - other.gain_distance_m,
            own.gain_taxi_time_s - other.gain_taxi_time_s,
            (own.gain_taxi_time_s - other.gain_taxi_time_s) * own.idle_fuel_kg_s
        ]) as saved
    from pairs
    join flights as own using (airport, day, scenario)
    join flights as other
        on other.airport = own.airport and other.day = own.day
        and other.scenario = baseline and other.movement_id = own.movement_id
),

sampled as (
    select
        *,
        case
            -- Neither a route nor the time that waits at the gate depends on a slot.
            when queue is null or measure = 'distance_m' or (scenario = 'metered' and measure <> 'time_s') then saved
            else sum(saved) over (partition by airport, day, scenario, baseline, measure, queue)
        end as sample_saved
    from measured
),

summed as (
    select
        airport, day, simulated, scenario, baseline, is_step, measure,
        count(*) as movements,
        round(sum(saved), 3) as gain,
        -- A placebo may gain up to half a percent.
        round(0.005 * sum(observed), 3) as placebo,
        -- Gains that rest on a few flights, or that cancel out, are within twice their standard error.
        round(2 * sqrt(greatest(sum(saved * saved), sum(saved * sample_saved))), 3) as scatter
    from sampled
    where saved is not null
    group by airport, day, simulated, scenario, baseline, is_step, measure
),

seen as (
    select airport, day, unseen_pct from time_split where kind = 'all'
)

select
    airport, day, scenario, baseline, measure, is_step, movements, gain, placebo, scatter,
    case
        when movements < 10 or unseen_pct > 40 then 'too_little_seen'
        when abs(gain) <= greatest(placebo, scatter) then 'within_noise'
        else 'clear'
    end as verdict,
    simulated
from summed
left join seen using (airport, day)
