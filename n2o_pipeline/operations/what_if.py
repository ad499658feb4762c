"""Credits before and after a draft change. Nothing is stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs
from n2o_pipeline.pipeline.outcome import Outcome, outcome_of
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.plant.regulations import Regulations, territory
from n2o_pipeline.plant.yaml_file import load_model


def _content_of(draft: Path) -> bytes:
    if not draft.is_file():
        raise InputError(str(draft), "no such file", "Give the path of the draft.")
    with draft.open("rb") as file:
        return file.read(limits.YAML_BYTES + 1)


def _amended(inputs: PlantInputs, draft: Regulations) -> PlantInputs:
    """A draft's regulation replaces the one with its id, and is added if there is none."""
    rules = {}
    for rule in (*inputs.all_regulations.regulations, *draft.regulations):
        rules[territory(rule.jurisdiction), rule.id] = rule
    return replace(inputs, all_regulations=Regulations.model_construct(regulations=tuple(rules.values())))


def _credits_in(outcome: Outcome, year: int) -> int | None:
    """None for a blocked plant."""
    if outcome["status"] != "ok":
        return None
    return sum(row["credits"] for row in outcome["years"] if row["year"] == year)


def _compared(before: PlantInputs, after: PlantInputs) -> dict[str, Any]:
    cache = InMemoryCache()
    old = outcome_of(Calculation(before, cache).results(), before)
    new = outcome_of(Calculation(after, cache).results(), after)
    years = []
    for year in sorted({row["year"] for row in old["years"] + new["years"]}):
        earlier = _credits_in(old, year)
        later = _credits_in(new, year)
        difference = None if earlier is None or later is None else later - earlier
        years.append({"year": year, "credits_before": earlier, "credits_after": later, "difference": difference})
    findings = [item for item in new["findings"] if item not in old["findings"] or item["severity"] == "blocking"]
    return {"status_before": old["status"], "status": new["status"], "years": years, "findings": findings}


def what_if(inputs: Path, chosen: tuple[str, ...], regulations: Path | None, plant_yaml: Path | None) -> dict[str, Any]:
    plant_ids = InputFolder(inputs).plant_ids(chosen)
    if not regulations and not plant_yaml:
        raise InputError("what-if", "no draft is given", "Give --regulations FILE, --plant-yaml FILE or both.")
    if plant_yaml and len(plant_ids) > 1:
        raise InputError("--plant-yaml", "it stands for one plant", f"Give --plant with one of {', '.join(plant_ids)}.")
    draft = Regulations()
    if regulations:
        draft = load_model(Regulations, _content_of(regulations), str(regulations))
    content = None
    if plant_yaml:
        content = _content_of(plant_yaml)
        # Parsed here too, so that an error names the draft and not the plant's own file.
        load_model(plant_model(), content, str(plant_yaml))
    plants = {}
    for plant_id in plant_ids:
        before = load_inputs(inputs, plant_id)
        after = load_inputs(inputs, plant_id, plant_yaml=content) if content else before
        plants[plant_id] = _compared(before, _amended(after, draft))
    return plants
