-- One row per kind, plus kind `all`, over the days that have both tracks and a log.
select kind, sum(columns(* exclude (airport, day, simulated, kind, matched_pct)))::bigint
from log_matches
group by kind
order by kind
