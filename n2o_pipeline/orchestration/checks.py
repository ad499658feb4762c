"""Each asset's checks: what Dagster is told of them, and their results."""

from collections.abc import Iterable, Iterator
from typing import Any

import dagster as dg

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingKind, grouped
from n2o_pipeline.core.incidents import open_warnings, warnings_in
from n2o_pipeline.operations.changes import changes, in_short
from n2o_pipeline.operations.status import GRACE, overdue_now, restated
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration.graph import PlantGraph
from n2o_pipeline.orchestration.specs import as_metadata
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.entries import AssetLink, findings_list, warning_entries, warnings_count
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, REGULATIONS
from n2o_pipeline.pipeline.calculation import CONTRACT
from n2o_pipeline.pipeline.outcome import findings_json
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import ANNUAL, Step
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.gate import delivery_checks, with_nothing_to_compare
from n2o_pipeline.warehouse.suites import EMISSION_SUITES, GUARDS, MONTHLY_SUITES, NEEDS, SUITES

USABLE = "inputs_are_usable"
NO_WARNINGS = "no_warnings"
SEALS_HOLD = "sealed_periods_are_unchanged"
NOT_OVERDUE = "no_month_is_overdue"
INPUTS_UNCHANGED = "inputs_are_unchanged"

CheckResults = dict[str, dict[str, Any]]
"""By a check's name, the fields of Dagster's `AssetCheckResult`."""
WARN = dg.AssetCheckSeverity.WARN


def watching_checks(step: Step) -> dict[str, FindingKind]:
    """The name of each check that watches for one kind of warning, with that kind."""
    return {f"no_{kind.code}": kind for kind in step.warning_checks}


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
    if not result.blocked:
        found |= _warnings(graph, result)
    if name == graph.last_step:
        found |= _of_plant(run, graph)
    return found


def _of_plant(run: PlantRun, graph: PlantGraph) -> CheckResults:
    """The asset that publishes speaks for every step."""
    steps = run.calculation.results().values()
    findings = [finding for result in steps for finding in result.findings]
    found = of_changed_inputs(run)
    if blocking := [finding.message for finding in findings if finding.severity == "blocking"]:
        return found | results([Check(NO_WARNINGS, False, f"The plant is blocked. {blocking[0]}")], WARN)

    warnings = warnings_in(findings_json(findings, run.calculation.inputs))
    detail = warnings_count(warnings)
    if warnings and (at_stake := warnings[0]["tco2e_at_stake"]):
        detail += f" The most that one puts at stake is {at_stake:,.0f} tCO2e."
    found |= results([Check(NO_WARNINGS, not open_warnings(warnings), detail)], WARN)
    metadata = warning_entries(warnings)
    for result in steps:
        if any(finding.severity == "warning" for finding in result.findings):
            metadata[f"warnings of {result.step}"] = AssetLink(result.step)
    found[NO_WARNINGS]["metadata"] = as_metadata(metadata, graph)

    verdict = run.gate()
    found |= results(verdict.checks)
    # Without a result, Dagster shows a check as skipped, which is neither an all-clear nor a warning.
    skipped = with_nothing_to_compare(verdict)
    found |= results([check for check in delivery_checks(verdict) if check.name not in skipped], WARN)
    return found | results([_seals_check(run.store, run.plant_id), overdue_check(run.store, run.plant_id)], WARN)


def of_unusable_input(error: InputError) -> CheckResults:
    return results([Check(USABLE, False, str(error))])


def of_changed_inputs(run: PlantRun) -> CheckResults:
    """For the asset that publishes."""
    return results([_inputs_check(run)], WARN)


def _inputs_check(run: PlantRun) -> Check:
    latest = run.store.latest(run.plant_id)
    if latest is None:
        return Check(INPUTS_UNCHANGED, False, "Nothing is published yet.")
    out_of_date = f"The published figures, version {latest.version}, are out of date."
    try:
        if latest.fingerprint == run.fingerprint:
            return Check(INPUTS_UNCHANGED, True, f"Nothing has changed since version {latest.version} was published.")
        inputs = run.calculation.inputs
        changed = in_short(changes(latest.manifest, latest.configuration, inputs.manifest(), inputs.plant))
    except InputError as error:
        return Check(INPUTS_UNCHANGED, False, f"{out_of_date} The present inputs cannot be used: {error}")
    remedy = "To publish the present inputs, launch the plant's update job or give `n2o run`."
    return Check(INPUTS_UNCHANGED, False, f"{out_of_date} Since then: {changed or 'the inputs changed'}. {remedy}")


def _warnings(graph: PlantGraph, result: StepResult) -> CheckResults:
    warnings = [finding for finding in result.findings if finding.severity == "warning"]
    by_check = {NO_WARNINGS: warnings}
    for name, kind in watching_checks(graph.steps[result.step]).items():
        by_check[name] = [finding for finding in result.findings if finding.code == kind.code]

    found: CheckResults = {}
    for name, findings in by_check.items():
        detail = " ".join(finding.message for finding in grouped(findings)) or "Passed."
        found |= results([Check(name, not findings, detail)], WARN)
        if findings:
            found[name]["metadata"] = as_metadata({"findings": findings_list(findings, graph.plant)})
    return found


def _seals_check(store: Store, plant_id: str) -> Check:
    changed = restated(store, plant_id)
    if warning := store.warning_of_lost_seals():
        changed.append(warning)
    passed = "Passed." if store.seals(plant_id) else "No period is sealed yet, so none can have changed."
    return Check(SEALS_HOLD, not changed, " ".join(changed) or passed)


def overdue_check(store: Store, plant_id: str) -> Check:
    latest = store.latest(plant_id)
    problem = overdue_now(latest) if latest else "Nothing is published yet."
    return Check(NOT_OVERDUE, not problem, problem or "Passed.")
