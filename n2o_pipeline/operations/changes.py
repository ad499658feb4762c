"""Says what differs between two versions' inputs and code, with the old and the new values."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from difflib import SequenceMatcher
from typing import Any, Literal

from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.pipeline.inputs import InputsManifest
from n2o_pipeline.pipeline.pricing import totals_by_year
from n2o_pipeline.plant.citing import origins_in
from n2o_pipeline.plant.origin import Origin
from n2o_pipeline.plant.yaml_file import KeyPath, key_text
from n2o_pipeline.store.publication import Publication

LISTED = 12
MOST_NEW_ROWS_LISTED = 3


@dataclass(frozen=True)
class _ValueChange:
    path: KeyPath
    text: str
    kind: Literal["changed", "added", "removed"] = "changed"
    """The path of what is removed is that of the old version."""
    begins: str = ""
    """The first day of an added record that has one."""

    def __str__(self) -> str:
        return f"{key_text(self.path)} {self.text}"


def changes(old: InputsManifest, old_plant: PlantConfig, new: InputsManifest, new_plant: PlantConfig) -> list[str]:
    return changes_besides_files(old, old_plant, new, new_plant) + file_changes(old["files"], new["files"])


def changes_besides_files(
    old: InputsManifest, old_plant: PlantConfig, new: InputsManifest, new_plant: PlantConfig, until: date = date.max
) -> list[str]:
    """New records and regulations that begin after `until` are left out."""
    found = list(_regulation_changes(old["regulations"], new["regulations"], until))
    old_settings = old_plant.model_dump(mode="json", by_alias=True)
    new_settings = new_plant.model_dump(mode="json", by_alias=True)
    of_settings = [change for change in _value_changes(old_settings, new_settings) if change.begins <= str(until)]
    found += _placed(of_settings, origins_in(old_plant), origins_in(new_plant))
    if old["plant_yaml"] != new["plant_yaml"] and old_settings == new_settings:
        found.append("plant.yaml changed in comments or layout")
    if old["code_version"] != new["code_version"]:
        found.append(f"code version changed from {old['code_version']} to {new['code_version']}")
    # Versions of libraries that were not recorded cannot be said to have changed.
    if old["environment"]:
        found += [f"version of {change}" for change in _value_changes(old["environment"], new["environment"])]
    if old["unbound_regulations"] != new["unbound_regulations"]:
        found.append("the regulations that bind no plant changed")
    return found


def _placed(found: list[_ValueChange], old: dict[KeyPath, Origin], new: dict[KeyPath, Origin]) -> list[str]:
    """Each change with its row, or as a key of plant.yaml. Many new rows, as of weekly checks, are one sentence."""
    sentences = []
    new_rows: dict[tuple[str, KeyPath], list[_ValueChange]] = {}
    for change in found:
        origins = old if change.kind == "removed" else new
        row = origins.get(change.path) or origins.get(change.path[:-1]) or origins.get(change.path[:-2])
        if row is None:
            sentences.append(f"plant.yaml key {change}")
        elif change.kind == "added" and change.path in new:
            new_rows.setdefault((row.table, change.path[:-1]), []).append(change)
        else:
            sentences.append(f"what was {row}: {change}" if change.kind == "removed" else f"{row}: {change}")
    for (table, path), added in new_rows.items():
        if len(added) > MOST_NEW_ROWS_LISTED:
            lines = ", ".join(str(new[change.path].line) for change in added)
            sentences.append(f"{table}, lines {lines}: {len(added)} records added to {key_text(path)}")
        else:
            sentences += [f"{new[change.path]}: {change}" for change in added]
    return sentences


def in_short(found: list[str]) -> str:
    text = "; ".join(found[:LISTED])
    if len(found) > LISTED:
        text += f"; and {len(found) - LISTED} more"
    return text


def _regulation_changes(old_rules: list[dict[str, Any]], new_rules: list[dict[str, Any]], until: date) -> Iterator[str]:
    old = {rule["id"]: rule for rule in old_rules}
    new = {rule["id"]: rule for rule in new_rules}
    for name in sorted(old.keys() | new.keys()):
        if name not in old:
            if _first_day(new[name]) <= str(until):
                yield f"regulation {name} added: {_shown(new[name])}"
        elif name not in new:
            yield f"regulation {name} removed: {_shown(old[name])}"
        elif old[name] != new[name]:
            yield f"regulation {name} changed: {', '.join(map(str, _value_changes(old[name], new[name])))}"
    if old == new and old_rules != new_rules:
        yield "the order of the regulations changed"


def file_changes(old: dict[str, str], new: dict[str, str]) -> list[str]:
    changed = [f"file {name} changed" for name in sorted(old) if name in new and old[name] != new[name]]
    removed = [f"file {name} removed" for name in sorted(old) if name not in new]
    added = [f"file {name} added" for name in sorted(new) if name not in old]
    # New months are the likeliest change and the least likely cause, so they come last.
    return changed + removed + added


def _value_changes(old: Any, new: Any, path: KeyPath = ()) -> Iterator[_ValueChange]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old | new:
            yield from _value_changes(old.get(key), new.get(key), (*path, key))
    elif isinstance(old, list) and isinstance(new, list):
        yield from _item_changes(old, new, path)
    elif path[-1] == "from":
        yield _ValueChange(path, f"was {_shown(old)} and is now {_shown(new)}")
    else:
        yield _ValueChange(path, f"changed from {_shown(old)} to {_shown(new)}")


def _item_changes(old: list[Any], new: list[Any], path: KeyPath) -> Iterator[_ValueChange]:
    """Items are matched as a diff matches lines, so one more in the middle does not make all later ones differ."""
    old_texts = [json.dumps(item, sort_keys=True) for item in old]
    new_texts = [json.dumps(item, sort_keys=True) for item in new]
    matcher = SequenceMatcher(a=old_texts, b=new_texts, autojunk=False)
    for _, old_start, old_stop, new_start, new_stop in matcher.get_opcodes():
        paired = min(old_stop - old_start, new_stop - new_start)
        for step in range(paired):
            yield from _value_changes(old[old_start + step], new[new_start + step], (*path, new_start + step))
        for index in range(old_start + paired, old_stop):
            yield _ValueChange((*path, index), f"removed: {_shown(old[index])}", "removed")
        for index in range(new_start + paired, new_stop):
            yield _ValueChange((*path, index), f"added: {_shown(new[index])}", "added", _first_day(new[index]))


def _first_day(record: Any) -> str:
    if not isinstance(record, dict):
        return ""
    moment = record.get("start") or record.get("date") or record.get("from") or ""
    return str(moment)[: len("YYYY-MM-DD")]


def _shown(value: Any) -> str:
    """Much as it would be written in YAML, without the keys that are not set."""
    if isinstance(value, dict):
        pairs = [f"{key}: {_shown(item)}" for key, item in value.items() if item not in (None, [], {})]
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_shown, value)) + "]"
    return "nothing" if value is None else str(value)


def what_changed(earlier: Publication | None, later: Publication) -> str:
    """As in "2025: 72,570 → 87,702 credits, as version 2"."""
    if earlier and earlier.version == later.version:
        return f"nothing new, so version {later.version} stands"
    parts = []
    for title, field, column in (("credits", "years", "credits"), ("tCO2e emitted", "emissions", "co2e_t")):
        before = _by_year(earlier, field, column)
        after = _by_year(later, field, column)
        years = []
        for year in sorted({*before, *after}):
            now = f"{after[year]:,}" if year in after else "none"
            if before.get(year) != after.get(year):
                years.append(f"{year}: {before[year]:,} → {now}" if year in before else f"{year}: {now}")
        if years:
            parts.append(f"{'; '.join(years)} {title}")
    return f"{', and '.join(parts) or 'the same figures'}, as version {later.version}"


def _by_year(publication: Publication | None, field: str, column: str) -> dict[int, int]:
    rows: Any = publication.outcome.get(field, []) if publication else []
    return totals_by_year(rows, column)
