-- One row per track file and fate: where the day's input rows went.
with fated as (
    select airport, day, simulated, source, fate from points
    union all
    select airport, day, simulated, source, 'unreadable' as fate from unreadable_rows
)

select airport, day, source, fate, count(*) as rows, simulated
from fated
group by airport, day, simulated, source, fate
