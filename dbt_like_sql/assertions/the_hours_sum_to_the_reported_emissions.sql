-- Concentration times flow, summed again in SQL, gives each year's N2O to the kilogram, and its operating hours.
select plant, report, year, sum(n2o_t) as n2o_gap_t, sum(operating_hours) as operating_gap_hours
from (
    select plant, report, year, -sum(coalesce(n2o_mg_nm3 * flow_nm3_h, 0)) / 1e9 as n2o_t,
        -sum(case when operating then 1 else 0 end) as operating_hours
    from {{ ref('stg_emission_hours') }}
    group by plant, report, year
    union all
    select plant, report, year, n2o_t, operating_hours
    from {{ ref('emissions_by_year') }}
) as both_sides
group by plant, report, year
having count(*) <> 2 or abs(sum(n2o_t)) > 0.000501 or sum(operating_hours) <> 0
