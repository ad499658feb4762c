"""How a plant stands: what is delivered, overdue, out of date, blocking or restated."""

from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from typing import TypedDict

from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import blocking_in, open_warnings
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.operations.changes import changes
from n2o_pipeline.operations.history import by_year_and_regime, restated_years
from n2o_pipeline.operations.restatements import changed_seals
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.outcome import Row
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.reports.summary.due import Due, Missed, due_from, missed_between
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Store

GRACE = timedelta(days=10)
"""How long after a month's end its extracts may take."""
LATELY = timedelta(days=92)


class PlantStatus(TypedDict):
    version: int | None
    inputs: str | None
    """The input folder that the version was compared with."""
    last_delivered_hour: str | None
    overdue: str | None
    out_of_date: list[str]
    blocking: list[FindingJson]
    restated: list[str]
    open_warnings: int
    due: list[Due]
    missed_checks: list[Missed]
    """Those of the last three months."""


def overdue(plant: PlantConfig, delivered_until: datetime, now: datetime) -> str | None:
    """Names the first month of a crediting period or an emission report that should be complete by now, and is not."""
    clock = plant.clock
    late = Span(delivered_until, clock.start(clock.local(now - GRACE).date().replace(day=1)))
    spans = [item.span(clock) for item in (*plant.crediting_periods, *plant.emission_reports)]
    for span in sorted(spans, key=lambda span: span.start):
        if missing := late & span:
            return f"{clock.local(missing.start):%Y-%m} is overdue: the data end at {clock.text(delivered_until)}."
    return None


def overdue_now(publication: Publication) -> str | None:
    return overdue(publication.configuration, publication.delivered.end, datetime.now(UTC))


def _today(publication: Publication) -> date:
    return publication.clock.local(datetime.now(UTC)).date()


def due_now(publication: Publication) -> list[Due]:
    return due_from(publication.configuration, _today(publication))


def missed_lately(publication: Publication) -> list[Missed]:
    today = _today(publication)
    return missed_between(publication.configuration, today - LATELY, today)


def restated(store: Store, plant_id: str) -> list[str]:
    """The sealed periods and years whose figures now differ from those submitted."""
    return [str(change) for change in changed_seals(store, plant_id)]


def all_restated(store: Store, plant_id: str) -> list[str]:
    return [*restated(store, plant_id), *_no_longer_as_final(store, plant_id)]


def _no_longer_as_final(store: Store, plant_id: str) -> list[str]:
    """The years without a seal whose emissions differ from those of the first version in which they were final."""
    sealed = {(year["year"], year["regime"]) for seal in store.seals(plant_id) for year in seal["emissions"]}
    versions = [publication.outcome.get("emissions", []) for publication in store.publications(plant_id)]
    first_final: dict[tuple[int, str], list[Row]] = {}
    for rows in reversed(versions):
        for key, of_year in by_year_and_regime(rows).items():
            if key not in sealed and not any(row["provisional"] for row in of_year):
                first_final.setdefault(key, of_year)

    final_rows = [row for of_year in first_final.values() for row in of_year]
    sentences = []
    for change in restated_years(final_rows, versions[0]) if final_rows else ():
        before = "{year} under {regime} was final with {n2o_t_before:,.3f} t N2O".format(**change)
        now = "is no longer reported" if change["n2o_t"] is None else f"now has {change['n2o_t']:,.3f} t"
        sentences.append(f"{before} and {now}.")
    return sentences


def _refuse_misnamed_regulations(inputs: Path) -> None:
    """A run would stop at such a file, so results that overlook it are not up to date."""
    try:
        InputFolder(inputs).plant_ids()
    except InputError as error:
        # A fault inside another plant's folder is no matter of this plant's.
        if Path(error.where).parent == inputs:
            raise


def out_of_date(inputs: Path, plant_id: str, latest: Publication | None) -> list[str]:
    """What has changed since the latest version, or why the inputs cannot be used."""
    try:
        _refuse_misnamed_regulations(inputs)
        if latest is None:
            # Nothing is compared, so no file needs its hash.
            load_inputs(inputs, plant_id, lambda file: file)
            return ["never published"]
        with latest.archive.intake(inputs / plant_id) as intake:
            now = load_inputs(inputs, plant_id, intake.hashed)
    except InputError as error:
        return [str(error)]
    return changes(latest.manifest, latest.configuration, now.manifest(), now.plant)


def status_of(store: Store, inputs: Path | None, plant_id: str) -> PlantStatus:
    """Without `inputs`, the folder is that of the plant's latest run."""
    latest = store.latest(plant_id)
    folder = inputs or store.inputs_folder(plant_id)
    if folder is None:
        changed = ["this cannot be told, since the home does not know its input folder. Give it: `n2o status INPUTS`"]
    elif not folder.is_dir():
        changed = [f"this cannot be told, since the input folder {folder} is not there"]
    else:
        changed = out_of_date(folder, plant_id, latest)
    findings = store.latest_attempt(plant_id)["findings"]
    return PlantStatus(
        version=latest.version if latest else None,
        inputs=str(folder) if folder else None,
        last_delivered_hour=latest.clock.text(latest.delivered.end - HOUR) if latest else None,
        overdue=overdue_now(latest) if latest else None,
        out_of_date=changed,
        blocking=blocking_in(findings),
        restated=all_restated(store, plant_id),
        open_warnings=len(open_warnings(latest.outcome["findings"])) if latest else 0,
        due=due_now(latest) if latest else [],
        missed_checks=missed_lately(latest) if latest else [],
    )
