-- One row per plant and delivered hour inside an emission report. Years and months are local.
select
    p.plant, p.version, h.hour_utc, h.year, h.month, h.regime, h.report, h.operating, h.counted, h.substituted,
    h.production_t, h.n2o_mg_nm3, h.concentration_rule, h.flow_nm3_h, h.flow_rule, h.reason, h.n2o_t
from {{ ref('stg_publications') }} as p
join publication_slices as s on s.publication_id = p.publication_id
join emission_hours as h on h.slice_id = s.slice_id
