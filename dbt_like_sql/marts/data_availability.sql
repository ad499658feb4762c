-- How many of a month's operating hours each channel measured, and why it missed the others. In the hours of an emission report, the regime's own rule for a valid hour applies.
select
    plant,
    month,
    channel,
    sum(hours) as operating_hours,
    sum(case when status = 'measured' then hours else 0 end) as measured_hours,
    sum(case when status = 'declared fault' then hours else 0 end) as declared_fault_hours,
    sum(case when status = 'dead signal' then hours else 0 end) as dead_signal_hours,
    sum(case when status in ('no valid reading', 'low coverage') then hours else 0 end) as missing_hours,
    100.0 * sum(case when status = 'measured' then hours else 0 end) / sum(hours) as availability_pct
from {{ ref('stg_channel_hours') }}
group by plant, month, channel
