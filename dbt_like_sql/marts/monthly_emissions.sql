-- What each plant produced and what its stack emitted, by month, as `n2o summary` gives it. Bypass hours are included, and fuel is not.
select
    p.plant,
    m.month,
    m.operating_hours,
    m.production_t,
    m.emitted_t_n2o,
    case when m.hours_without_figure = 0 then 1000 * m.emitted_t_n2o / nullif(m.production_t, 0) end as kg_per_t,
    m.estimated_t_n2o,
    m.hours_without_figure,
    100.0 * m.measured_hours / nullif(m.operating_hours, 0) as availability_pct
from {{ ref('stg_publications') }} as p
join emitted_months as m on m.publication_id = p.publication_id
