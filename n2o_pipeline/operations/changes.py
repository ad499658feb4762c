"""Says what differs between two versions' inputs and code."""

from collections.abc import Iterator
from typing import Any

from n2o_pipeline.methodologies.base import PlantConfig

LISTED = 12


def _named_changes(kind: str, old: dict[str, Any], new: dict[str, Any]) -> Iterator[str]:
    for name in sorted(old.keys() | new.keys()):
        if old.get(name) != new.get(name):
            yield f"{kind} {name} {'added' if name not in old else 'removed' if name not in new else 'changed'}"


def _key_changes(old: Any, new: Any, path: str) -> Iterator[str]:
    if old == new:
        return
    if isinstance(old, dict) and isinstance(new, dict):
        for key in {**old, **new}:
            yield from _key_changes(old.get(key), new.get(key), f"{path}.{key}".lstrip("."))
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _key_changes(pair[0], pair[1], f"{path}[{index}]")
    elif isinstance(old, list | dict) or isinstance(new, list | dict):
        yield f"plant.yaml key {path} changed"
    else:
        yield f"plant.yaml key {path} changed from {old} to {new}"


def changes(old: dict[str, Any], old_plant: PlantConfig, new: dict[str, Any], new_plant: PlantConfig) -> list[str]:
    """`old` and `new` are manifests."""
    settings = [plant.model_dump(mode="json", by_alias=True) for plant in (old_plant, new_plant)]
    rules = [{rule["id"]: rule for rule in manifest["regulations"]} for manifest in (old, new)]
    found = [*_named_changes("regulation", *rules), *_key_changes(settings[0], settings[1], "")]
    if old["plant_yaml"] != new["plant_yaml"] and settings[0] == settings[1]:
        found.append("plant.yaml changed in comments or layout")
    if old["code_version"] != new["code_version"]:
        found.append(f"code version changed from {old['code_version']} to {new['code_version']}")
    # Release 0.1.0 recorded neither of the next two.
    environment = new.get("environment", {})
    found += _named_changes("version of", old.get("environment", environment), environment)
    if old.get("unbound_regulations", []) != new.get("unbound_regulations", []):
        found.append("the regulations that bind no plant changed")
    # New months are the likeliest change and the least likely cause, so they come last.
    files = _named_changes("file", old["files"], new["files"])
    return found + sorted(files, key=lambda change: change.endswith(" added"))


def in_short(found: list[str]) -> str:
    return "; ".join(found[:LISTED]) + (f"; and {len(found) - LISTED} more" if len(found) > LISTED else "")
