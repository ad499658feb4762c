"""An hour's view as the terminal shows it."""

from collections.abc import Iterator
from typing import Any

from n2o_pipeline.core.figures import number_text
from n2o_pipeline.reports.derivation import Node

Plain = dict[str, Any]
"""A part of the view, as its JSON has it."""


def _group(label: str, details: list[str], children: list[Node] | None = None) -> Node:
    return {"kind": "group", "label": label, "details": details, "children": children or []}


def _channel(channel: Plain) -> Node:
    result = channel["status"] if channel["used"] is None else f"{number_text(channel['used'])} {channel['unit']}"
    details = []
    for stage in channel["stages"]:
        has_result = stage["value"] is not None and stage["name"] != "Status"
        value = f" → {number_text(stage['value'])}" if has_result else ""
        details.append(f"{stage['name']}: {stage['text'].removesuffix('.')}{value}")
    if len(details) <= 2 and channel["used"] is not None:
        # Nothing was done to the mean, so one line says it all.
        return _group(f"{channel['meaning']}: {result}. {channel['stages'][0]['text']}", [])
    return _group(f"{channel['meaning']}, from {channel['instrument']}: {result}", details)


def _result_lines(result: Plain) -> Iterator[str]:
    for step in result["steps"]:
        yield f"{step['name']}: {number_text(step['value'])} {step['unit']}"
        if step["equation"]:
            yield f"  = {step['equation']} = {step['worked']}"
        for figure in step["figures"]:
            yield f"  {figure['name']} = {number_text(figure['value'])} {figure['unit']}: {figure['meaning']}"


def _result(result: Plain, derivation: list[Node]) -> Node:
    name = ", ".join(filter(None, [result["methodology"], result["campaign"]]))
    return _group(f"{name}. {result['rule']}", list(_result_lines(result)), derivation)


def hour_tree(explained: Node, with_derivation: bool) -> Node:
    """From what `Explanation.of_hour` gave."""
    view = explained["hour"]
    parts = explained["children"]
    results = [*filter(None, [view["credit"]]), *view["emissions"]]
    entries = [part for part in parts if "ledger" in part or "emissions" in part]
    answers = [
        f"{step['name']}: {number_text(step['value'])} {step['unit']}" for step in (r["steps"][-1] for r in results)
    ]
    raw = next(part["children"] for part in parts if part["label"] == "Raw lines and declarations")
    children = [
        # The stages show the calibration in force, and earlier ones have no bearing on the hour.
        _group(
            "Raw lines and declarations", [], [node for node in raw if " × reading of " not in str(node.get("value"))]
        ),
        _group("Readings", [], [_channel(channel) for channel in view["channels"]]),
        *(part for part in parts if "correction" in part),
        _group("The plant", [f"{stage['name']}: {stage['text']}" for stage in view["operation"]]),
    ]
    for result, entry in zip(results, entries, strict=True):
        children.append(_result(result, entry["children"] if with_derivation else []))
    uses = [f"{use['meaning']} ({use['symbol']}): {use['use']}, {use['reason']}" for use in view["figures"]]
    unusual = [text for text, use in zip(uses, view["figures"], strict=True) if use["use"] != "used"]
    if unusual:
        children.append(_group("Figures that did not use it as it is", unusual))
    return _group(explained["label"], answers or ["It is in no crediting period or emission report."], children)
