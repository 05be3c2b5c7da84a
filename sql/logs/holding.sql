-- One row per pushback policy: its mean day, over the days that scored it.
select
    policy, buffer_min, beta,
    count(*) as days,
    count(*) filter (featured) as featured_days,
    count(*) filter (seen_in_training) as training_days,
    round(avg(saved_s), 3) as saved_s,
    round(sum(total_delay_s) / sum(departures), 3) as delay_s,
    round(avg(tsats), 3) as tsats,
    round(avg(cancelled), 3) as cancelled
from pushback_scores
join (select day, departures from pushback_queues where runway = 'all') using (day)
where day in (select day from log_daily)
group by policy, buffer_min, beta
order by beta nulls last, buffer_min, policy
