-- Each later result for a sealed monitoring period or a sealed year's emissions, with its difference from what was submitted, and the cause. A row of emissions has a `regime`, and no credits.
with restated as (
    select
        seal_id,
        publication_id,
        cause,
        credits,
        cast(null as text) as regime,
        cast(null as integer) as year,
        cast(null as double precision) as n2o_t,
        cast(null as bigint) as co2e_t
    from restatements
    union all
    select seal_id, publication_id, cause, null, regime, year, n2o_t, co2e_t
    from restated_years
)
select
    s.plant,
    s.first_day,
    s.last_day,
    sealed.version as sealed_version,
    case when r.regime is null then s.credits end as sealed_credits,
    later.version as restated_version,
    later.published_utc as restated_utc,
    r.credits as restated_credits,
    r.credits - s.credits as difference_tco2e,
    r.cause,
    r.regime,
    r.year,
    y.n2o_t as sealed_n2o_t,
    r.n2o_t as restated_n2o_t,
    y.co2e_t as sealed_co2e_t,
    r.co2e_t as restated_co2e_t
from restated as r
join seals as s on s.id = r.seal_id
left join sealed_years as y on y.seal_id = r.seal_id and y.year = r.year and y.regime = r.regime
join publications as sealed on sealed.id = s.publication_id
join publications as later on later.id = r.publication_id
join {{ ref('stg_publications') }} as p on p.plant = s.plant
