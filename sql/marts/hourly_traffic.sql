-- One row per kind and local clock hour. The minutes are taken off the instant, so that a zone half an hour
-- from UTC gets its own hours, and the hour that repeats when clocks go back stays two hours.
with timed as (
    select
        airport, day, movements.simulated, movement_id, kind, complete, taxi_time_s,
        time_bucket(interval 1 minute, runway_time)
            - to_minutes(minute(timezone(days.timezone, runway_time))) as hour
    from stg_counted as movements
    join days using (airport, day)
)

select
    airport, day, hour, timed.kind,
    count(*) as movements,
    round(avg(taxi_time_s) filter (where timed.complete), 3) as mean_taxi_time_s,
    round(avg(additional_s), 3) as additional_taxi_time_s,
    count(*) filter (where timed.complete) as complete,
    count(additional_s) as with_reference,
    timed.simulated
from timed
join additional_times using (airport, day, movement_id)
group by airport, day, timed.simulated, hour, timed.kind
