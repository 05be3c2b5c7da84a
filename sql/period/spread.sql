-- One row per measure of `daily`: how its days spread. Each day counts once.
with measured as (
    unpivot period_daily
    on movements, taxi_in_s, taxi_out_s, taxi_distance_m, traffic_wait_s, unexplained_s, unseen_pct,
        gain_time_s, gain_distance_m
    into name measure value amount
)

select
    measure,
    count(*) as days,
    round(avg(amount), 6) as mean,
    round(stddev_samp(amount), 6) as standard_deviation,
    round(quantile_cont(amount, 0.1), 6) as p10,
    round(median(amount), 6) as median,
    round(quantile_cont(amount, 0.9), 6) as p90
from measured
group by measure
order by measure
