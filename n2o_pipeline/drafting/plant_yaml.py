"""Drafts a plant.yaml from a folder of exports, and reads the exports back by it."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting.source_drafts import draft_sources
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.microseconds import SECOND_US
from n2o_pipeline.extracts.plant_extracts import read_extracts, read_logs, readers_of
from n2o_pipeline.extracts.raw_file import source_files
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.yaml_file import load_model, plain_data

ROWS_SHOWN = 3


def _quoted(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False)


def _one_or_list(names: list[str] | tuple[str, ...]) -> str:
    return _quoted(names[0] if len(names) == 1 else names)


def _as_remark(text: object) -> str:
    """A line break in a user's text must not end the comment."""
    return "".join(character if character.isprintable() else " " for character in str(text))


def draft(folder: Path, methodology: str, timezone: str | None, schema_name: str) -> str:
    chosen = METHODOLOGIES.get(methodology.upper())
    if chosen is None:
        raise InputError("--methodology", f"there is no {methodology!r}", f"Give one of {', '.join(METHODOLOGIES)}.")
    resolved = folder.resolve()
    sources, skipped = draft_sources(InputFolder(resolved.parent).files(resolved.name, "**"))
    if not sources:
        remedy = "\n".join(["Put the plant's exports there.", *skipped[:ROWS_SHOWN]])
        raise InputError(str(folder), "no file in it has a table with times and numbers", remedy)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    templates.filters |= {"quoted": _quoted, "one_or_list": _one_or_list, "remark": _as_remark}
    return templates.get_template("plant.yaml.jinja").render(
        name=resolved.name,
        methodology_part=chosen.draft.rstrip(),
        timezone=timezone,
        schema_name=schema_name,
        sources=sources,
        skipped=skipped,
        channels=channels.READABLE,
        known_units=units.known_units,
        meaning_of=units.meaning_of,
    )


def read_back(folder: Path) -> Iterator[str]:
    """Lines for the user: what each source of the folder's plant.yaml gives first, or why it cannot be read yet."""
    resolved = folder.resolve()
    inputs = InputFolder(resolved.parent)
    try:
        data = plain_data(inputs.plant_yaml(resolved.name), PLANT_FILE)
    except InputError as error:
        yield f"The draft cannot be read: {error}"
        return
    if "timezone" not in data:
        yield "The draft has no time zone yet, so its times are read as UTC."
    for source in data["sources"]:
        if not source.get("channels"):
            yield f"{source['files']}: no channel could be guessed. Map its columns under `channels`, or remove it."
            continue
        # Each source is read by itself, so that one that fails hides no other.
        alone = json.dumps({"timezone": data.get("timezone", "UTC"), "sources": [source]}, ensure_ascii=False)
        try:
            yield from _first_rows(load_model(Plant, alone.encode(), PLANT_FILE), inputs, resolved.name)
        except InputError as error:
            yield f"{source['files']}: the draft cannot read it yet. {error}"


def _first_rows(plant: Plant, inputs: InputFolder, plant_id: str) -> list[str]:
    (source,) = plant.sources
    readers = readers_of(plant, source_files(inputs, plant_id, plant), ReadCache())
    if source.kind == "production_log":
        columns, findings = read_logs(plant, readers)
        heading = f"{source.files} gives these first days. Compare them with the plant's own report:"
        labels = columns["date"][:ROWS_SHOWN].tolist()
    else:
        extracts = read_extracts(plant, readers)
        columns = extracts.means
        findings = extracts.findings
        heading = f"{source.files} gives these first hours, each from its start. Compare them with the plant's screen:"
        labels = [plant.clock.text(int(hour_us // SECOND_US)) for hour_us in extracts.hours_us[:ROWS_SHOWN]]
    lines = [heading]
    for row, label in enumerate(labels):
        values = [f"{name} {_shown(columns[name][row])}" for name in source.channels if name in columns]
        lines.append(f"  {label}  {', '.join(values)}")
    return lines + [f"  {finding.severity}: {finding.message}" for finding in findings]


def _shown(value: np.float64) -> str:
    return "missing" if math.isnan(value) else f"{value:.7g}"
