"""How a plant stands: what is delivered, overdue, out of date, blocking or restated."""

from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from n2o_pipeline.core.clock import HOUR, Span
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.operations.changes import changes
from n2o_pipeline.operations.publishing import manifest_of
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.store.store import Publication, Store

GRACE = timedelta(days=10)
"""How long after a month's end its extracts may take."""


def overdue(plant: PlantConfig, delivered_until: datetime, now: datetime) -> str | None:
    """Names the first month of a crediting period that should be complete by now, and is not."""
    clock = plant.clock
    due = Span(delivered_until, clock.start(clock.local(now - GRACE).date().replace(day=1)))
    for period in plant.periods_in_order:
        if missing := due & period.span(clock):
            return f"{clock.local(missing.start):%Y-%m} is overdue: the data end at {clock.text(delivered_until)}."
    return None


def overdue_now(publication: Publication) -> str | None:
    return overdue(publication.configuration, publication.delivered.end, datetime.now(UTC))


def restated(store: Store, plant_id: str) -> list[str]:
    """The sealed periods whose credits now differ from those submitted."""
    return [
        f"{seal['first_day']} to {seal['last_day']} was sealed with {seal['credits']:,} credits and now has "
        f"{now['credits']:,} ({now['credits'] - seal['credits']:+,}): {now['cause']}."
        for seal in store.seals(plant_id)
        for now in seal["restatements"][-1:]
        if now["credits"] != seal["credits"]
    ]


def out_of_date(inputs: Path, plant_id: str, latest: Publication | None) -> list[str]:
    try:
        now = load_inputs(inputs, plant_id)
    except InputError as error:
        return [str(error)]
    return (
        changes(latest.manifest, latest.configuration, manifest_of(now), now.plant) if latest else ["never published"]
    )


def status_of(store: Store, inputs: Path, plant_id: str) -> dict[str, Any]:
    latest = store.latest(plant_id)
    return {
        "version": latest and latest.version,
        "last_delivered_hour": latest and latest.clock.text(latest.delivered.end - HOUR),
        "overdue": latest and overdue_now(latest),
        "out_of_date": out_of_date(inputs, plant_id, latest),
        "blocking": [item for item in store.latest_attempt(plant_id)["findings"] if item["severity"] == "blocking"],
        "restated": restated(store, plant_id),
    }
