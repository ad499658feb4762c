"""Each asset's checks: what Dagster is told of them, and their results in Dagster's form."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.operations.standing_checks import (
    INPUTS_UNCHANGED,
    NOT_OVERDUE,
    SEALS_HOLD,
)
from n2o_pipeline.operations.status import GRACE
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.specs import as_metadata
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, REGULATIONS
from n2o_pipeline.pages.metadata.verdicts import NO_WARNINGS, USABLE, Verdict, watching_checks
from n2o_pipeline.pipeline.calculation import CONTRACT
from n2o_pipeline.pipeline.steps import ANNUAL
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, GUARDS, MONTHLY_SUITES, NEEDS, SUITES


def specs_of(graph: PlantGraph, name: str) -> Iterator[dg.AssetCheckSpec]:
    """A description says what a pass means, as it is shown beside every result."""

    def spec(check: str, description: str, blocking: bool = False) -> dg.AssetCheckSpec:
        return dg.AssetCheckSpec(check, asset=graph.key(name), description=description, blocking=blocking)

    if name == CONFIGURATION:
        yield spec(USABLE, "plant.yaml is valid, and the files that it names can be opened.", blocking=True)
    if name == REGULATIONS:
        yield spec(USABLE, "regulations.yaml is valid, so the limits on the plant are known.", blocking=True)
    if step := graph.steps.get(name):
        for kind in (CONTRACT, *step.blocking_checks):
            yield spec(kind.code, kind.guards, blocking=True)
        for check, kind in watching_checks(step).items():
            yield spec(check, kind.guards)
        subject = "The plant has no unanswered" if name == graph.last_step else "This step raises no"
        yield spec(NO_WARNINGS, f"{subject} warning. A verifier should look at a warning, but it stops no publication.")
    if name == ANNUAL:
        for suite in SUITES:
            yield spec(suite, GUARDS[suite], blocking=True)
    if name == (ANNUAL if ANNUAL in graph.steps else graph.last_step):
        yield spec(SEALS_HOLD, "Every sealed period still has the credits and emissions that it was sealed with.")
    if name == graph.last_step:
        for suite in EMISSION_SUITES if graph.plant.emission_reports else ():
            yield spec(suite, GUARDS[suite], blocking=True)
        for suite in MONTHLY_SUITES:
            skipped = f"It is skipped, with nothing to compare, if no month has {NEEDS[suite]}."
            yield spec(suite, f"{GUARDS[suite]}\n\n{skipped}")
        yield spec(INPUTS_UNCHANGED, "The published figures rest on the present files, plant.yaml and regulations.")
        yield spec(NOT_OVERDUE, f"Each credited or reported month is published within {GRACE.days} days of its end.")


def result_fields(graph: PlantGraph, name: str, verdict: Verdict) -> dict[str, Any]:
    """Those of an AssetCheckResult, and of an AssetCheckEvaluation."""
    return {
        "asset_key": graph.key(name),
        "check_name": verdict.check.name,
        "passed": verdict.check.passed,
        "description": markdown.escaped(verdict.check.detail),
        "severity": dg.AssetCheckSeverity.WARN if verdict.only_warns else dg.AssetCheckSeverity.ERROR,
        "metadata": as_metadata(verdict.metadata, graph),
    }
