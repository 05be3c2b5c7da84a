-- One row per kind, plus kind `all`: how far the tracks and the log agree on which flights there were.
select
    airport, day,
    coalesce(kind, 'all') as kind,
    count(*) filter (is_tracked) as tracked,
    count(*) filter (is_logged) as logged,
    count(matched_by) as matched,
    count(*) filter (matched_by = 'id') as matched_by_id,
    round(100 * count(matched_by) / nullif(count(*) filter (is_tracked), 0), 3) as matched_pct,
    count(*) filter (not is_logged) as tracks_only,
    count(*) filter (not is_tracked) as log_only,
    count(*) filter (stg_log_pairs.other_runway) as other_runway,
    count(*) filter (stg_log_pairs.other_stand) as other_stand,
    count(*) filter (stg_log_pairs.other_type) as other_type,
    simulated
from stg_log_pairs
group by airport, day, simulated, rollup (stg_log_pairs.kind)
