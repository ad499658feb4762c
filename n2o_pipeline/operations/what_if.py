"""Credits and emissions before and after a draft change. Nothing is stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson, Intervals, merged
from n2o_pipeline.core.incidents import is_new, spans_in
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.scenario import Change, Scenario
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.outcome import Outcome, Row, outcome_of
from n2o_pipeline.pipeline.pricing import EARNED_CREDITS, Calculated, Price, Pricer, reported_emissions
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.plant.regulations import Regulation, Regulations, territory
from n2o_pipeline.plant.yaml_file import load_model


def what_if(inputs: Path, chosen: tuple[str, ...], regulations: Path | None, plant_yaml: Path | None) -> dict[str, Any]:
    plant_ids = InputFolder(inputs).plant_ids(chosen)
    if not regulations and not plant_yaml:
        raise InputError("what-if", "no draft is given", "Give --regulations FILE, --plant-yaml FILE or both.")
    if plant_yaml and len(plant_ids) > 1:
        raise InputError("--plant-yaml", "it stands for one plant", f"Give --plant with one of {', '.join(plant_ids)}.")
    draft_rules = load_model(Regulations, _content_of(regulations), str(regulations)).regulations if regulations else ()
    draft = (str(plant_yaml), _content_of(plant_yaml)) if plant_yaml else None
    plants = {}
    for plant_id in plant_ids:
        calculations = _WholeCalculations(inputs, plant_id, draft)
        rules = _amended(calculations.inputs.all_regulations.regulations, draft_rules)
        draft_plant = calculations.drafted.plant if draft else None
        plants[plant_id] = _compared(calculations, Change("the draft", plant=draft_plant, regulations=rules))
    return plants


def _content_of(draft: Path) -> bytes:
    if not draft.is_file():
        raise InputError(str(draft), "no such file", "Give the path of the draft.")
    with draft.open("rb") as file:
        return file.read(limits.YAML_BYTES + 1)


def _amended(in_force: tuple[Regulation, ...], draft: tuple[Regulation, ...]) -> tuple[Regulation, ...]:
    """A draft's regulation replaces the one with its id, and is added if there is none."""
    rules = {(territory(rule.jurisdiction), rule.id): rule for rule in (*in_force, *draft)}
    return tuple(rules.values())


class _WholeCalculations:
    """A draft may name other files, and its findings are wanted too. So each change is calculated as a run would."""

    def __init__(self, folder: Path, plant_id: str, draft: tuple[str, bytes] | None) -> None:
        self.inputs = load_inputs(folder, plant_id)
        self.drafted = load_inputs(folder, plant_id, draft=draft) if draft else self.inputs
        self._cache = InMemoryCache()
        self._by_name: dict[str, Calculation] = {}

    def _with(self, change: Change) -> Calculation:
        if change.name not in self._by_name:
            inputs = self.drafted if change.plant else self.inputs
            if change.regulations is not None:
                inputs = replace(inputs, all_regulations=Regulations.model_construct(regulations=change.regulations))
            self._by_name[change.name] = Calculation(inputs, self._cache)
        return self._by_name[change.name]

    def outcome(self, change: Change) -> Outcome:
        calculation = self._with(change)
        return outcome_of(calculation.results(), calculation.inputs)

    def calculated(self, change: Change) -> Calculated | None:
        inputs = self._with(change).inputs
        results = self._with(change).results().values()
        if any(result.blocked for result in results):
            return None
        return Calculated(inputs.plant, inputs.regulations, tables_of(results), figures_of(results))


def _compared(calculations: _WholeCalculations, draft: Change) -> dict[str, Any]:
    scenario = Scenario(changes=[draft])
    old = calculations.outcome(Change())
    new = calculations.outcome(draft)
    years = _years(Pricer(EARNED_CREDITS, calculations.calculated).price(scenario), "credits")
    findings = [item for item in new["findings"] if _is_news(item, old["findings"])]
    compared = {"status_before": old["status"], "status": new["status"], "years": years, "findings": findings}
    if "emissions" in old or "emissions" in new:
        regimes = installed.reporting_parts(list(installed.METHODOLOGIES.values()))
        pricer = Pricer(reported_emissions(*regimes.values()), calculations.calculated)
        compared["emissions"] = _years(pricer.price(scenario), "co2e_t")
    return compared


def _is_news(finding: FindingJson, earlier: list[FindingJson]) -> bool:
    """A price that has only moved with the credits is none. Nor is an info about hours that had it before."""
    if finding["severity"] == "blocking":
        return True
    if finding["severity"] == "warning":
        return is_new(finding, earlier)
    if not finding["intervals"]:
        return finding["message"] not in [item["message"] for item in earlier]
    # Its words are no guide: they name the costliest times first, so they move with the prices.
    of_its_kind = [item for item in earlier if finding["code"] in item.get("codes", [item["code"]])]
    return _times_of([*of_its_kind, finding]) != _times_of(of_its_kind)


def _times_of(findings: list[FindingJson]) -> Intervals:
    spans = [span for finding in findings for span in spans_in(finding)]
    return merged((int(span.start.timestamp()), int(span.end.timestamp())) for span in spans)


def _years(price: Price, column: str) -> list[Row]:
    """A blocked plant has None in every year."""
    rows = []
    for year in sorted({*(price.now or ()), *(price.then or ())}):
        earlier = None if price.now is None else price.now.get(year, 0)
        later = None if price.then is None else price.then.get(year, 0)
        difference = None if earlier is None or later is None else later - earlier
        rows.append({"year": year, f"{column}_before": earlier, f"{column}_after": later, "difference": difference})
    return rows
