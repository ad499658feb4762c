-- The reported N2O of each plant, emission report and calendar year.
select
    p.plant, p.version, y.year, y.regime, y.report, y.n2o_t, y.co2e_t, y.operating_hours, y.substituted_hours,
    y.substituted_t_n2o, y.mean_kg_per_h, y.mean_flow_nm3_h, y.mean_concentration_mg_nm3, y.production_t, y.provisional
from {{ ref('stg_publications') }} as p
join emission_years as y on y.publication_id = p.publication_id
