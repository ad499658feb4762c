-- A year's steps add up to its credits, to the last bit.
-- The first step is worked out apart from the losses, so a wrong loss leaves a gap.
select plant, year, sum(tco2e) as gap_tco2e
from (
    select plant, year, -credits as tco2e from {{ ref('stg_annual_results') }}
    union all
    select plant, year, tco2e from {{ ref('lost_credits') }}
) as both_sides
group by plant, year
having sum(tco2e) <> 0
