-- One row per kind, runway and stand, and one for each runway alone, from all the days that are read.
-- The days are cut into five blocks, and each block is forecast from the other four. Block 0 leaves none out.
with counted as materialized (
    select airport, simulated, day, kind, runway, stand, actual_s, nullif(terminal, '') as terminal
    from stg_block_times
    left join movement_facts using (airport, day, simulated, movement_id)
    where left_out is null
),

blocks as (
    select airport, simulated, day, ntile(5) over (partition by airport, simulated order by day) as block
    from (select distinct airport, simulated, day from counted)
),

spans as (
    select airport, simulated, min(day) as first_day, max(day) as last_day, count(*) as days
    from blocks
    group by airport, simulated
),

-- The groups of each stand, the narrowest first. A series shares all of a name up to its last digit.
stand_groups as (
    select airport, simulated, kind, stand, unnest([
        {'level': 1, 'basis': 'stand', 'name': stand},
        {'level': 2, 'basis': 'series', 'name': series},
        {'level': 3, 'basis': 'terminal', 'name': terminal},
        {'level': 4, 'basis': 'runway', 'name': ''}
    ], recursive := true)
    from (
        select
            airport, simulated, kind, stand,
            arg_max(terminal, day) as terminal,
            if(regexp_matches(stand, '\d'), regexp_replace(stand, '\d\D*$', 'x'), null) as series
        from counted
        group by airport, simulated, kind, stand
    )
),

-- Lists, so that leaving out a block joins five rows of a group and not all its flights.
group_times as (
    select airport, simulated, kind, runway, level, name, block, list(actual_s) as times_s
    from counted
    join blocks using (airport, simulated, day)
    join stand_groups using (airport, simulated, kind, stand)
    where name is not null
    group by airport, simulated, kind, runway, level, name, block
),

fits as (
    select
        airport, simulated, kind, runway, level, name, left_out_block,
        flatten(list(times_s order by block)) as fitted_s,
        len(fitted_s) as flights,
        list_avg(fitted_s) as mean_s,
        list_aggregate(fitted_s, 'quantile_cont', [0.1, 0.5, 0.9]) as percentiles_s
    from group_times
    join range(6) as trials (left_out_block) on block <> left_out_block
    group by airport, simulated, kind, runway, level, name, left_out_block
),

chosen as (
    select airport, simulated, kind, runway, stand, left_out_block, basis, name, flights, mean_s, percentiles_s
    from (
        select airport, simulated, kind, stand, level, basis, name from stand_groups
        union all
        select distinct airport, simulated, kind, null, level, basis, name from stand_groups where level = 4
    )
    join fits using (airport, simulated, kind, level, name)
    where flights >= 10 or stand is null
    qualify level = min(level) over (partition by airport, simulated, kind, runway, stand, left_out_block)
),

-- Each flight tests its stand's row, and its runway's.
trials as (
    select airport, simulated, kind, runway, unnest([stand, null]) as stand, block, actual_s
    from counted
    join blocks using (airport, simulated, day)
),

errors as (
    select
        trials.airport, trials.simulated, trials.kind, trials.runway, trials.stand,
        count(*) as own_flights,
        count(percentiles_s[2]) as tested_flights,
        avg(abs(percentiles_s[2] - actual_s)) as error_s,
        avg(percentiles_s[2] - actual_s) as bias_s
    from trials
    left join chosen
        on (trials.airport, trials.simulated, trials.kind, trials.runway, trials.stand, block)
        is not distinct from
        (chosen.airport, chosen.simulated, chosen.kind, chosen.runway, chosen.stand, left_out_block)
    group by trials.airport, trials.simulated, trials.kind, trials.runway, trials.stand
)

select
    chosen.airport, last_day as day, chosen.kind, chosen.runway, chosen.stand, basis,
    if(basis in ('series', 'terminal'), name, null) as stand_group,
    flights,
    coalesce(own_flights, 0) as own_flights,
    round(mean_s, 3) as mean_s,
    round(percentiles_s[1], 3) as p10_s,
    round(percentiles_s[2], 3) as median_s,
    round(percentiles_s[3], 3) as p90_s,
    coalesce(tested_flights, 0) as tested_flights,
    round(error_s, 3) as error_s,
    round(bias_s, 3) as bias_s,
    first_day, days, chosen.simulated
from chosen
join spans using (airport, simulated)
left join errors
    on (errors.airport, errors.simulated, errors.kind, errors.runway, errors.stand)
    is not distinct from (chosen.airport, chosen.simulated, chosen.kind, chosen.runway, chosen.stand)
where left_out_block = 0
