-- One row per scenario and kind, plus kind `all`, over the movements of `totals`.
with summed as (
    select
        airport, day, flights.simulated, scenario,
        coalesce(kind, 'all') as kind,
        count(*) as movements,
        count(*) filter (not type_known) as unknown_types,
        round(sum(observed_taxi_time_s * idle_fuel_kg_s), 3) as observed_fuel_kg,
        round(sum(replay_taxi_time_s * idle_fuel_kg_s), 3) as replay_fuel_kg,
        round(sum(planned_taxi_time_s * idle_fuel_kg_s), 3) as planned_fuel_kg,
        round(sum(gain_taxi_time_s * idle_fuel_kg_s), 3) as gain_fuel_kg,
        3.16 as co2_per_fuel
    from flight_comparison as flights
    join movement_facts using (airport, day, movement_id)
    where replay_time_s is not null
    group by airport, day, flights.simulated, scenario, rollup (kind)
)

select
    airport, day, scenario, kind, movements, unknown_types,
    observed_fuel_kg, replay_fuel_kg, planned_fuel_kg, gain_fuel_kg,
    100 * gain_fuel_kg / nullif(replay_fuel_kg, 0) as gain_fuel_pct,
    round(observed_fuel_kg * co2_per_fuel, 3) as observed_co2_kg,
    round(gain_fuel_kg * co2_per_fuel, 3) as gain_co2_kg,
    simulated
from summed
