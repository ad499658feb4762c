-- Credits by project and vintage: the sum of its lines' whole credits.
-- `lines` have a result for the vintage, and `unpublished_lines` have no published version at all.
select
    l.project,
    l.title,
    v.vintage,
    count(*) as lines,
    (
        select count(*)
        from {{ ref('stg_project_plants') }} as other
        where other.project = l.project and other.plant not in (select plant from {{ ref('stg_publications') }})
    ) as unpublished_lines,
    sum(v.production_t) as production_t,
    sum(v.reductions_tco2e) as reductions_tco2e,
    cast(sum(v.credits) as bigint) as credits,
    max(case when v.provisional then 1 else 0 end) = 1 as provisional
from {{ ref('stg_project_plants') }} as l
join {{ ref('credits_by_vintage') }} as v on v.plant = l.plant
group by l.project, l.title, v.vintage
