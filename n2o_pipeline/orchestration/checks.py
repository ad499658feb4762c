"""The results of an asset's checks, as the fields of Dagster's `AssetCheckResult` by the check's name."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from n2o_pipeline.operations.status import overdue_now, restated
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration import markdown
from n2o_pipeline.orchestration.graph import CONFIGURATION, PlantGraph
from n2o_pipeline.orchestration.metadata import findings_list
from n2o_pipeline.orchestration.specs import NO_WARNINGS, NOT_OVERDUE, SEALS_HOLD, USABLE, watching_checks
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.gate import delivery_checks

CheckResults = dict[str, dict[str, Any]]
WARN = dg.AssetCheckSeverity.WARN


def results(checks: Iterable[Check], severity: dg.AssetCheckSeverity = dg.AssetCheckSeverity.ERROR) -> CheckResults:
    return {
        check.name: {"passed": check.passed, "description": markdown.escaped(check.detail), "severity": severity}
        for check in checks
    }


def of_asset(run: PlantRun, graph: PlantGraph, name: str) -> CheckResults:
    if name == CONFIGURATION:
        return results([Check(USABLE, True, "The configuration and its files can be read.")])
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
    return found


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
