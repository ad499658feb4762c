"""Records a monitoring period as submitted."""

import hashlib
from tempfile import TemporaryFile
from typing import Any

from n2o_pipeline.audit.evidence import write_evidence
from n2o_pipeline.audit.period import Period, totals
from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.methodologies.crediting.part_of_year import Vintage
from n2o_pipeline.operations.status import out_of_date
from n2o_pipeline.operations.workspace import plant_lock
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.store import Publication, Store


def _refuse_unfit(store: Store, publication: Publication, period: Period, rows: list[Vintage]) -> None:
    subject, span = f"{publication.plant}, {period}", period.span(publication.clock)
    start_utc, end_utc = span.start.replace(tzinfo=None), span.end.replace(tzinfo=None)
    for other in store.seals(publication.plant):
        by_days = other["first_day"] <= period.last_day and period.first_day <= other["last_day"]
        if by_days or (other["start_utc"] < end_utc and start_utc < other["end_utc"]):
            problem = f"overlaps the sealed period {other['first_day']} to {other['last_day']}"
            raise RefusalError(subject, problem, "No tonne can be claimed twice. Choose days outside it.")
    if not rows:
        raise RefusalError(subject, "no delivered hour of it lies in a crediting period", "Check the dates.")
    if provisional := [row["year"] for row in rows if row["provisional"]]:
        remedy = "Deliver the rest of that year and of the campaigns that it draws on, and run again."
        raise RefusalError(subject, f"the figures of {provisional[0]} are provisional", remedy)
    if span.end > publication.delivered.end:
        end = publication.clock.text(publication.delivered.end)
        raise RefusalError(subject, f"the data end at {end}", "End the period there, or deliver the rest.")
    inputs = store.home.inputs
    if inputs and inputs.is_dir() and (changes := out_of_date(inputs, publication.plant, publication)):
        raise RefusalError(subject, f"the results are out of date ({changes[0]})", "Do `n2o run` first.")


def _refuse_overclaim(store: Store, publication: Publication, period: Period, rows: list[Vintage]) -> None:
    """After a restatement, an earlier seal may hold tonnes that now fall in this period."""
    claimed = {(row["crediting_period"], row["year"]): row["credits"] for row in rows}
    for other in store.seals(publication.plant):
        then = store.publication(publication.plant, other["version"])
        for row in then.credits_in(Period(other["first_day"], other["last_day"]).span(then.clock)).vintages:
            if (key := (row["crediting_period"], row["year"])) in claimed:
                claimed[key] += row["credits"]
    for year in publication.outcome["years"]:
        if (total := claimed.get((year["crediting_period"], year["year"]), 0)) > year["credits"]:
            problem = f"seals would claim {total:,} credits of {year['year']}, which now has {year['credits']:,}"
            raise RefusalError(
                f"{publication.plant}, {period}", problem, "Seal fewer days; `n2o history` shows the restatement."
            )


def seal(store: Store, plant_id: str, period: Period) -> dict[str, Any]:
    with store.home.locked(plant_lock(plant_id)):
        publication = store.publication(plant_id)
        span = period.span(publication.clock)
        earned = publication.credits_in(span)
        rows = earned.vintages
        _refuse_unfit(store, publication, period, rows)
        _refuse_overclaim(store, publication, period, rows)
        with TemporaryFile(dir=store.home.path) as file:
            write_evidence(publication, period, file)
            file.seek(0)
            sha256 = hashlib.file_digest(file, "sha256").hexdigest()
        row = {"plant": plant_id, **vars(period), **totals(earned), "evidence_sha256": sha256, "sealed_utc": now_utc()}
        instants = {"start_utc": span.start.replace(tzinfo=None), "end_utc": span.end.replace(tzinfo=None)}
        with store.database.writing() as connection:
            connection.execute(schema.seals.insert(), row | instants | {"publication_id": publication.id})
    return row | {"version": publication.version}
