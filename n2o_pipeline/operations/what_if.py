"""Credits and emissions before and after a draft change. Nothing is stored."""

from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.pipeline.calculation import Calculation, InMemoryCache
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs
from n2o_pipeline.pipeline.outcome import Outcome, Row, outcome_of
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


def _total_in(outcome: Outcome, year: int, *, field: str, column: str) -> int | None:
    """None for a blocked plant."""
    if outcome["status"] != "ok":
        return None
    return sum(row[column] for row in _rows(outcome, field) if row["year"] == year)


def _rows(outcome: Outcome, field: str) -> list[Row]:
    return cast(list[Row], outcome.get(field, []))


def _by_year(old: Outcome, new: Outcome, *, field: str, column: str) -> list[Row]:
    years = []
    for year in sorted({row["year"] for row in _rows(old, field) + _rows(new, field)}):
        earlier = _total_in(old, year, field=field, column=column)
        later = _total_in(new, year, field=field, column=column)
        difference = None if earlier is None or later is None else later - earlier
        years.append({"year": year, f"{column}_before": earlier, f"{column}_after": later, "difference": difference})
    return years


def _compared(before: PlantInputs, after: PlantInputs) -> dict[str, Any]:
    cache = InMemoryCache()
    old = outcome_of(Calculation(before, cache).results(), before)
    new = outcome_of(Calculation(after, cache).results(), after)
    years = _by_year(old, new, field="years", column="credits")
    findings = [item for item in new["findings"] if item not in old["findings"] or item["severity"] == "blocking"]
    compared = {"status_before": old["status"], "status": new["status"], "years": years, "findings": findings}
    if "emissions" in old or "emissions" in new:
        compared["emissions"] = _by_year(old, new, field="emissions", column="co2e_t")
    return compared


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
