-- A year's listed gaps add up to its substituted hours and tonnes.
select plant, report, year, sum(substituted_hours) as unlisted_hours, sum(substituted_t_n2o) as unlisted_t_n2o
from (
    select plant, report, year, substituted_hours, substituted_t_n2o
    from {{ ref('emissions_by_year') }}
    union all
    select plant, report, year, -substituted_hours, -substituted_t_n2o
    from {{ ref('reported_gaps') }}
) as both_sides
group by plant, report, year
having sum(substituted_hours) <> 0 or abs(sum(substituted_t_n2o)) > 0.000001
