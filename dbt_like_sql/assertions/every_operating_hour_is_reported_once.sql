-- Inside an emission report, no hour is there twice, and no operating hour lacks a concentration or a flow.
select plant, hour_utc
from {{ ref('stg_emission_hours') }}
group by plant, hour_utc
having count(*) > 1 or sum(case when operating and n2o_mg_nm3 * flow_nm3_h is null then 1 else 0 end) > 0
