-- One row per kind and table: the error on days left out of the stands' times, and of the runways' alone.
select
    kind,
    stand is not null as by_stand,
    sum(tested_flights)::bigint as flights,
    round(sum(error_s * tested_flights) / sum(tested_flights), 3) as error_s,
    round(sum(bias_s * tested_flights) / sum(tested_flights), 3) as bias_s
from airside_taxi_times
where tested_flights > 0
group by kind, by_stand
order by kind, by_stand
