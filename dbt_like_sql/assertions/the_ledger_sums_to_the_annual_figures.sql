-- The hourly ledger, summed again in SQL, gives each year's production, emissions and reductions.
select plant, crediting_period, year, sum(production_t) as production_gap_t, sum(reductions_tco2e) as reductions_gap_tco2e
from (
    select plant, crediting_period, year, production_t, baseline_tco2e, project_tco2e, reductions_tco2e, capacity_factor
    from {{ ref('stg_annual_results') }}
    union all
    select p.plant, crediting_period, year, -production_t, -baseline_tco2e, -project_tco2e, 0, 0
    from {{ ref('stg_publications') }} as p
    join (
        -- Numbers are quicker to group by than a plant's name.
        select publication_id, year, crediting_period,
            sum(production_t) as production_t, sum(baseline_tco2e) as baseline_tco2e, sum(project_tco2e) as project_tco2e
        from {{ ref('stg_ledger') }}
        group by publication_id, year, crediting_period
    ) as summed on summed.publication_id = p.publication_id
) as both_sides
group by plant, crediting_period, year
having count(*) <> 2
    or abs(sum(production_t)) > 0.001
    or abs(sum(baseline_tco2e)) > 0.001
    or abs(sum(project_tco2e)) > 0.001
    or abs(sum(reductions_tco2e - capacity_factor * (baseline_tco2e - project_tco2e))) > 0.001
