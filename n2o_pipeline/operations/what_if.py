"""Credits before and after a draft change. Nothing is stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs
from n2o_pipeline.pipeline.outcome import outcome_of
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.plant.regulations import Regulations, territory
from n2o_pipeline.plant.yaml_file import load_model


def _draft(path: Path, model: Any) -> tuple[Any, bytes]:
    if not path.is_file():
        raise InputError(str(path), "no such file", "Give the path of the draft.")
    with path.open("rb") as file:
        content = file.read(limits.YAML_BYTES + 1)
    return load_model(model, content, str(path)), content


def _amended(inputs: PlantInputs, draft: Regulations) -> PlantInputs:
    """A draft's regulation replaces the one with its id, and is added if there is none."""
    rules = {(territory(r.jurisdiction), r.id): r for r in (*inputs.all_regulations.regulations, *draft.regulations)}
    return replace(inputs, all_regulations=Regulations.model_construct(regulations=tuple(rules.values())))


def _compared(before: PlantInputs, after: PlantInputs) -> dict[str, Any]:
    memory = InMemoryCache()
    old, new = (outcome_of(Calculation(inputs, memory).results(), inputs) for inputs in (before, after))
    years = []
    for year in sorted({row["year"] for row in old["years"] + new["years"]}):
        earlier, later = (
            sum(row["credits"] for row in side["years"] if row["year"] == year) if side["status"] == "ok" else None
            for side in (old, new)
        )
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
    draft = _draft(regulations, Regulations)[0] if regulations else Regulations()
    content = _draft(plant_yaml, plant_model())[1] if plant_yaml else None
    plants = {}
    for plant_id in plant_ids:
        before = load_inputs(inputs, plant_id)
        after = load_inputs(inputs, plant_id, plant_yaml=content) if content else before
        plants[plant_id] = _compared(before, _amended(after, draft))
    return plants
