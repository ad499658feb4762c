"""Each asset's checks: what Dagster is told of them, and their results."""

from collections.abc import Iterable, Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingKind
from n2o_pipeline.operations.changes import changes
from n2o_pipeline.operations.status import GRACE, overdue_now, restated
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.graph import CONFIGURATION, REGULATIONS, PlantGraph
from n2o_pipeline.orchestration.metadata import findings_list
from n2o_pipeline.pipeline.calculation import CONTRACT
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import ANNUAL, Step
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.gate import DELIVERY_SUITES, delivery_checks
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, SUITES

USABLE = "inputs_are_usable"
NO_WARNINGS = "no_warnings"
SEALS_HOLD = "sealed_periods_are_unchanged"
NOT_OVERDUE = "no_month_is_overdue"
INPUTS_UNCHANGED = "inputs_are_unchanged"

CheckResults = dict[str, dict[str, Any]]
"""By a check's name, the fields of Dagster's `AssetCheckResult`."""
MOST_CHANGES_SHOWN = 10
WARN = dg.AssetCheckSeverity.WARN


def watching_checks(step: Step) -> dict[str, FindingKind]:
    """The name of each check that watches for one kind of warning, with that kind."""
    return {f"no_{kind.code}": kind for kind in step.warning_checks}


def specs_of(graph: PlantGraph, name: str) -> Iterator[dg.AssetCheckSpec]:
    """A description says what a pass means, as it is shown beside every result."""

    def spec(check: str, description: str, blocking: bool = False, kind: FindingKind | None = None) -> Any:
        metadata = {"a failure would mean": kind.meaning} if kind else None
        return dg.AssetCheckSpec(
            check, asset=graph.key(name), description=description, blocking=blocking, metadata=metadata
        )

    if name == CONFIGURATION:
        yield spec(USABLE, "plant.yaml is valid, and the files that it names can be opened.", blocking=True)
    if name == REGULATIONS:
        yield spec(USABLE, "regulations.yaml is valid.", blocking=True)
    if step := graph.steps.get(name):
        for kind in (CONTRACT, *step.blocking_checks):
            description = f"The step does not raise the blocking finding `{kind.code}`."
            yield spec(kind.code, description, blocking=True, kind=kind)
        for check, kind in watching_checks(step).items():
            yield spec(check, f"The step does not raise the warning `{kind.code}`.", kind=kind)
        yield spec(NO_WARNINGS, "The step raises no warning.")
    if name == ANNUAL:
        for suite in SUITES:
            yield spec(suite, f"The Great Expectations suite {suite}, which gates publication.", blocking=True)
        yield spec(SEALS_HOLD, "No sealed monitoring period has been restated.")
    if name == graph.last_step:
        for suite in EMISSION_SUITES if graph.plant.emission_reports else ():
            yield spec(suite, f"The Great Expectations suite {suite}, which gates publication.", blocking=True)
        for suite, description in DELIVERY_SUITES.items():
            yield spec(suite, description)
        yield spec(INPUTS_UNCHANGED, "The published figures are those of the plant's present files and regulations.")
        yield spec(NOT_OVERDUE, f"Each credited or reported month is published within {GRACE.days} days of its end.")


def results(checks: Iterable[Check], severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.ERROR) -> CheckResults:
    return {
        check.name: {"passed": check.passed, "description": markdown.escaped(check.detail), "severity": severity}
        for check in checks
    }


def of_asset(run: PlantRun, graph: PlantGraph, name: str) -> CheckResults:
    if name in (CONFIGURATION, REGULATIONS):
        return results([Check(USABLE, True, "Passed.")])
    if name not in graph.steps:
        return {}
    result = run.calculation.result(name)
    found = results(result.checks)
    if result.blocked:
        return found
    found |= _warnings(graph, result)
    if name == graph.last_step:
        verdict = run.gate()
        found |= results(verdict.checks)
        found |= results(delivery_checks(verdict), WARN)
        found |= results([_seals_check(run.store, run.plant_id), overdue_check(run.store, run.plant_id)], WARN)
        found |= of_changed_inputs(run)
    return found


def of_unusable_input(error: InputError) -> CheckResults:
    return results([Check(USABLE, False, str(error))])


def of_changed_inputs(run: PlantRun) -> CheckResults:
    """For the asset that publishes."""
    latest = run.store.latest(run.plant_id)
    if latest is None:
        return results([Check(INPUTS_UNCHANGED, False, "Nothing is published yet.")], WARN)
    try:
        is_same = latest.fingerprint == run.fingerprint
        differences = (
            changes(
                latest.manifest, latest.configuration, run.calculation.inputs.manifest(), run.calculation.inputs.plant
            )
            if not is_same
            else []
        )
    except InputError as error:
        is_same = False
        differences = [str(error)]
    detail = f"Version {latest.version} is out of date: {'; '.join(differences[:MOST_CHANGES_SHOWN])}"
    return results([Check(INPUTS_UNCHANGED, is_same, "Passed." if is_same else detail)], WARN)


def _warnings(graph: PlantGraph, result: StepResult) -> CheckResults:
    warnings = [finding for finding in result.findings if finding.severity == "warning"]
    by_check = {NO_WARNINGS: warnings}
    for name, kind in watching_checks(graph.steps[result.step]).items():
        by_check[name] = [finding for finding in warnings if finding.code == kind.code]

    found: CheckResults = {}
    for name, findings in by_check.items():
        detail = " ".join(finding.message for finding in findings) or "Passed."
        found |= results([Check(name, not findings, detail)], WARN)
        if findings:
            found[name]["metadata"] = {"findings": findings_list(findings, graph.plant)}
    return found


def _seals_check(store: Store, plant_id: str) -> Check:
    changed = restated(store, plant_id)
    return Check(SEALS_HOLD, not changed, " ".join(changed) or "Passed.")


def overdue_check(store: Store, plant_id: str) -> Check:
    latest = store.latest(plant_id)
    problem = overdue_now(latest) if latest else "Nothing is published yet."
    return Check(NOT_OVERDUE, not problem, problem or "Passed.")
