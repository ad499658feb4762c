-- Each campaign, pair of campaigns or monitoring period, inside its crediting period.
-- The factors are those applied, after EF_reg, over all of its production.
select
    plant,
    crediting_period,
    campaign,
    min(hour_utc) as first_hour_utc,
    max(hour_utc) as last_hour_utc,
    sum(case when operating then 1 else 0 end) as operating_hours,
    sum(production_t) as production_t,
    1000 * sum(baseline_t_n2o) / nullif(sum(production_t), 0) as baseline_kg_per_t,
    1000 * sum(project_t_n2o) / nullif(sum(production_t), 0) as project_kg_per_t,
    sum(baseline_tco2e) as baseline_tco2e,
    sum(project_tco2e) as project_tco2e
from {{ ref('stg_ledger') }}
where campaign <> ''
group by plant, crediting_period, campaign
