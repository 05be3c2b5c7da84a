-- One row per input file and disposition. The view row_dispositions gives it its usual names.
with input_rows as (
    select airport, day, simulated, source, disposition as fate from points
    union all
    select airport, day, simulated, source, 'unreadable' as fate from unreadable_rows
    union all
    select airport, day, simulated, source, disposition as fate from log_rows
)

select airport, day, source, fate, count(*) as rows, simulated
from input_rows
group by airport, day, simulated, source, fate
