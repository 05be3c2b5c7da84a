-- One row per scenario and airline, plus airline `all`. A callsign such as JAL123 names it, or else the log.
with flights as (
    select
        airport, day, simulated, scenario, gain_time_s, gain_distance_m,
        coalesce(nullif(regexp_extract(flight_id, '^([A-Z]{3})[0-9][0-9A-Z]{0,3}$', 1), ''), airline, '') as designator
    from flight_comparison
    left join (select airport, day, movement_id, airline from logged_movements) using (airport, day, movement_id)
    where scenario <> 'replay' and replay_time_s is not null
)

select
    airport, day, scenario,
    coalesce(designator, 'all') as airline,
    count(*) as movements,
    count(*) filter (flights.gain_time_s >= 30) as winners,
    count(*) filter (flights.gain_time_s <= -30) as losers,
    round(sum(flights.gain_time_s), 3) as gain_time_s,
    round(avg(flights.gain_time_s), 3) as mean_gain_time_s,
    round(sum(flights.gain_distance_m), 3) as gain_distance_m,
    round(greatest(-min(flights.gain_time_s), 0), 3) as longest_loss_s,
    simulated
from flights
group by airport, day, simulated, scenario, rollup (designator)
