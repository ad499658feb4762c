"""What each check of an asset says."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson, FindingKind, grouped
from n2o_pipeline.core.incidents import blocking_in, open_warnings, warnings_in
from n2o_pipeline.operations.standing_checks import inputs_check, overdue_check, seals_check
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.pages.metadata.entries import AssetLink, Metadata, findings_list, warning_entries, warnings_count
from n2o_pipeline.pages.metadata.layout import CONFIGURATION, REGULATIONS, AssetLayout
from n2o_pipeline.pipeline.outcome import findings_json
from n2o_pipeline.pipeline.results import Check, StepResult
from n2o_pipeline.pipeline.steps import Step
from n2o_pipeline.warehouse.gate import delivery_checks, with_nothing_to_compare

USABLE = "inputs_are_usable"
NO_WARNINGS = "no_warnings"


@dataclass(frozen=True)
class Verdict:
    check: Check
    only_warns: bool
    metadata: Metadata = field(default_factory=dict)


def blocking(checks: Iterable[Check]) -> list[Verdict]:
    return [Verdict(check, only_warns=False) for check in checks]


def warning(checks: Iterable[Check]) -> list[Verdict]:
    return [Verdict(check, only_warns=True) for check in checks]


def watching_checks(step: Step) -> dict[str, FindingKind]:
    """The name of each check that watches for one kind of warning, with that kind."""
    return {f"no_{kind.code}": kind for kind in step.warning_checks}


def of_unusable_input(error: InputError) -> list[Verdict]:
    return blocking([Check(USABLE, False, str(error))])


def of_asset(run: PlantRun, layout: AssetLayout, name: str) -> list[Verdict]:
    """Of two verdicts on one check, the later holds."""
    if name in (CONFIGURATION, REGULATIONS):
        return blocking([Check(USABLE, True, "Passed.")])
    if name not in layout.steps:
        return []
    result = run.calculation.result(name)
    verdicts = blocking(result.checks)
    if not result.blocked:
        verdicts += _of_warnings(layout, result)
    if name == layout.last_step:
        verdicts += [*warning([inputs_check(run)]), *_of_plant(run)]
    return verdicts


def _of_warnings(layout: AssetLayout, result: StepResult) -> list[Verdict]:
    by_check = {NO_WARNINGS: [finding for finding in result.findings if finding.severity == "warning"]}
    for name, kind in watching_checks(layout.steps[result.step]).items():
        by_check[name] = [finding for finding in result.findings if finding.code == kind.code]

    verdicts = []
    for name, findings in by_check.items():
        detail = " ".join(finding.message for finding in grouped(findings)) or "Passed."
        metadata = {"findings": findings_list(findings, layout.plant)} if findings else {}
        verdicts.append(Verdict(Check(name, not findings, detail), only_warns=True, metadata=metadata))
    return verdicts


def _of_plant(run: PlantRun) -> list[Verdict]:
    """The asset that publishes speaks for every step."""
    findings = [finding for result in run.calculation.results().values() for finding in result.findings]
    if blocks := [finding.message for finding in findings if finding.severity == "blocking"]:
        return [_of_block(blocks[0])]

    gate = run.gate()
    # Without a result, Dagster shows a check as skipped, which is neither an all-clear nor a warning.
    skipped = with_nothing_to_compare(gate)
    of_delivery = [check for check in delivery_checks(gate) if check.name not in skipped]
    of_warnings = _of_open_warnings(findings_json(findings, run.calculation.inputs))
    for result in run.calculation.results().values():
        if any(finding.severity == "warning" for finding in result.findings):
            of_warnings.metadata[f"warnings of {result.step}"] = AssetLink(result.step)
    return [of_warnings, *blocking(gate.checks), *warning(of_delivery), *_of_seals_and_delays(run)]


def of_published(run: PlantRun) -> list[Verdict]:
    """Those of the asset that publishes, as far as they need no calculation."""
    latest = run.store.latest(run.plant_id)
    if latest is None:
        return []
    blocks = blocking_in(run.store.latest_attempt(run.plant_id)["findings"])
    of_warnings = _of_block(blocks[0]["message"]) if blocks else _of_open_warnings(latest.outcome["findings"])
    return [of_warnings, *warning([inputs_check(run)]), *_of_seals_and_delays(run)]


def _of_seals_and_delays(run: PlantRun) -> list[Verdict]:
    return warning([seals_check(run.store, run.plant_id), overdue_check(run.store, run.plant_id)])


def _of_block(message: str) -> Verdict:
    return Verdict(Check(NO_WARNINGS, False, f"The plant is blocked. {message}"), only_warns=True)


def _of_open_warnings(findings: Iterable[FindingJson]) -> Verdict:
    warnings = warnings_in(findings)
    detail = warnings_count(warnings)
    if warnings and (at_stake := warnings[0]["tco2e_at_stake"]):
        detail += f" The most that one puts at stake is {at_stake:,.0f} tCO2e."
    check = Check(NO_WARNINGS, not open_warnings(warnings), detail)
    return Verdict(check, only_warns=True, metadata=warning_entries(warnings))
