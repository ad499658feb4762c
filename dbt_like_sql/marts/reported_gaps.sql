-- Each gap in an emission report, with its reason and its substituted tonnes. Times are local, with their offset.
select
    p.plant, p.version, g.year, g.regime, g.report, g.start as gap_start, g."end" as gap_end, g.reason,
    g.substituted_hours, g.substituted_t_n2o, g.whole_gap_hours
from {{ ref('stg_publications') }} as p
join emission_gaps as g on g.publication_id = p.publication_id
