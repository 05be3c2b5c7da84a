-- One row per reason why movements have no additional taxi time.
select basis, count(*) as movements
from log_flights
where additional_s is null
group by basis
order by movements desc, basis
