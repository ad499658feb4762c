-- The hourly ledger, summed again in SQL, gives each year's production, emissions and reductions.
select plant, crediting_period, year, sum(production_t) as production_gap_t, sum(reductions_tco2e) as reductions_gap_tco2e
from (
    select plant, crediting_period, year, production_t, baseline_tco2e, project_tco2e, reductions_tco2e, capacity_factor
    from {{ ref('stg_annual_results') }}
    union all
    select plant, crediting_period, year, -sum(production_t), -sum(baseline_tco2e), -sum(project_tco2e), 0, 0
    from {{ ref('stg_ledger') }}
    group by plant, crediting_period, year
) as both_sides
group by plant, crediting_period, year
having count(*) <> 2
    or abs(sum(production_t)) > 0.001
    or abs(sum(baseline_tco2e)) > 0.001
    or abs(sum(project_tco2e)) > 0.001
    or abs(sum(reductions_tco2e - capacity_factor * (baseline_tco2e - project_tco2e))) > 0.001
