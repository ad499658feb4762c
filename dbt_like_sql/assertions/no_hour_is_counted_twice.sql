-- A plant's ledger holds each hour once.
select min(plant) as plant, count(*) - count(distinct hour_utc) as repeated_hours
from {{ ref('stg_ledger') }}
group by publication_id
having count(*) <> count(distinct hour_utc)
