-- One row per measure of `daily`: how its days spread. Each day counts once.
select
    measure,
    count(*) as days,
    round(avg(amount), 6) as mean,
    round(stddev_samp(amount), 6) as standard_deviation,
    round(quantile_cont(amount, 0.1), 6) as p10,
    round(quantile_cont(amount, 0.9), 6) as p90
from (unpivot log_daily on columns(* exclude (day)) into name measure value amount)
group by measure
order by measure
