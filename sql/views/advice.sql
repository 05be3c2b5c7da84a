-- One row per change: whether the day shows enough to advise it, and in which runway configurations.
with rerouted as (
    select airport, day, rank, unnest(movement_ids) as movement_id from changes
),

timed as (
    select airport, day, rank, runway_time, taxi_time_s
    from rerouted
    join movements using (airport, day, movement_id)
),

by_configuration as (
    select timed.airport, timed.day, rank, configuration, count(*) as flights, sum(taxi_time_s) as taxi_time_s
    from timed
    asof left join capacity_intervals as intervals
        on timed.airport = intervals.airport and timed.day = intervals.day and runway_time >= intervals.start_time
    group by timed.airport, timed.day, rank, configuration
),

by_change as (
    select
        airport, day, rank,
        string_agg(configuration, '; ' order by flights desc, configuration) as configurations,
        -- As in lever_gains, but over the flights that the change reroutes.
        round(0.005 * sum(taxi_time_s), 3) as placebo_s
    from by_configuration
    group by airport, day, rank
),

poorly_seen as (
    select distinct airport, day, true as is_poorly_seen from gain_ranges where verdict = 'too_little_seen'
)

select
    airport, day, rank, configurations, placebo_s,
    case
        when is_poorly_seen then 'too_little_seen'
        when flights < 5 then 'too_few_flights'
        when scatter_s is not null and gain_time_s > greatest(placebo_s, scatter_s) then 'clear'
        else 'within_noise'
    end as verdict,
    simulated
from changes
left join by_change using (airport, day, rank)
left join poorly_seen using (airport, day)
