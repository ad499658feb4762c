"""Says which run a plant needs next. The sensors ask it under the daemon, and the driver asks it in a loop."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import dropwhile, takewhile

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.operations.plant_calendar import years_in_months
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.jobs import CREDIT, INGEST, INPUTS, assets_of_job
from n2o_pipeline.orchestration.settings import MONTHS_TAG, PLANT_TAG
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, FILES, REGULATIONS, REPORT, YEAR
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.pipeline.steps import RAW
from n2o_pipeline.plant.folder import REGULATIONS_FILE


@dataclass(frozen=True)
class NextRun:
    kind: str
    """Of the plant's job."""
    assets: Sequence[str]
    partitions: Sequence[str] = ()
    """The run takes all from the first of these to the last."""

    @property
    def range_text(self) -> str:
        return " to ".join(dict.fromkeys([*self.partitions[:1], *self.partitions[-1:]]))

    def tags(self, graph: PlantGraph) -> dict[str, str]:
        tags = {PLANT_TAG: graph.prefix}
        if self.partitions:
            tags["dagster/asset_partition_range_start"] = self.partitions[0]
            tags["dagster/asset_partition_range_end"] = self.partitions[-1]
        if self.partitions and self.kind == INGEST:
            tags[MONTHS_TAG] = self.range_text
        return tags


def input_at_fault(error: InputError) -> str:
    return REGULATIONS if error.where.startswith(REGULATIONS_FILE) else CONFIGURATION


def next_run(attempt: PlantAttempt, with_report: bool) -> NextRun | None:
    """None if Dagster shows the plant as its present inputs give it. A run that is bound to fail shows why."""
    graph = attempt.graph
    if attempt.input_error:
        return NextRun(INPUTS, [input_at_fault(attempt.input_error)])
    # No month is told of the files or the regulations, so those can wait for the credits.
    before_months = [name for name in assets_of_job(graph, INPUTS) if name not in (FILES, REGULATIONS)]
    if not all(map(attempt.is_current, before_months)):
        return NextRun(INPUTS, assets_of_job(graph, INPUTS))
    return next_ingest(attempt) or _next_credit(attempt, with_report)


def next_ingest(attempt: PlantAttempt) -> NextRun | None:
    """The first stretch of months that are new or changed. It never spans a month without data."""
    monthly = attempt.graph.monthly_assets
    attempt.read_months()
    for name in monthly:
        result = attempt.run.calculation.result(name)
        if result.blocked:
            return NextRun(INGEST, monthly, _unreadable_months(attempt, result))

    # A month whose data are withdrawn needs a page that says so.
    with_page = attempt.with_page(RAW)
    keys = attempt.graph.partition_keys(RAW)
    due = {key for key in keys if key in with_page and not all(attempt.is_current(name, key) for name in monthly)}
    stretch = takewhile(with_page.__contains__, dropwhile(lambda key: key not in due, keys))
    months = [key for key in stretch if key in due]
    return NextRun(INGEST, monthly, months) if months else None


def _unreadable_months(attempt: PlantAttempt, blocked: StepResult) -> list[str]:
    """Those that the blamed files held when they were last published. A month that never had data is not green."""
    latest = attempt.run.store.latest(attempt.run.plant_id)
    if latest is None or blocked.step != RAW:
        return []
    blame = " ".join(finding.message for finding in blocked.findings if finding.severity == "blocking")
    months: set[str] = set()
    for name in ("lineage", "production_log"):
        rows = latest.tables[name][["file", "month"]].drop_duplicates()
        months.update(month for file, month in rows.to_numpy() if _is_named(file, blame))
    return [key for key in attempt.graph.partition_keys(RAW) if key in months]


def _is_named(file: str, text: str) -> bool:
    return bool(re.search(rf"(?<!\S){re.escape(file)}(?![\w/-])", text))


def _next_credit(attempt: PlantAttempt, with_report: bool) -> NextRun | None:
    """A version is published whole, so this run has every whole-plant asset and every year."""
    graph = attempt.graph
    names = [name for name in assets_of_job(graph, CREDIT) if with_report or name != REPORT]
    with_page = {*years_in_months(graph.plant, attempt.delivered(RAW)), *attempt.recorded(graph.last_step)}
    keys = graph.partition_keys(graph.last_step)
    # A plant with no credited hour yet is still published, and its run needs a year too.
    years = [key for key in keys if key in with_page] or keys[:1]

    def is_current(name: str) -> bool:
        if years and graph.partitioned_by(name) == YEAR:
            return all(attempt.is_current(name, year) for year in years)
        return attempt.is_current(name)

    if attempt.run.is_credited() and all(map(is_current, names)):
        return None
    return NextRun(CREDIT, names, years)
