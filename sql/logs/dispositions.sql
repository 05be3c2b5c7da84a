-- One row per log and what became of its rows.
select source, coalesce(reason, disposition) as outcome, count(*) as rows, min(line) as first_line
from log_rows
group by source, outcome
order by source, rows desc, outcome
