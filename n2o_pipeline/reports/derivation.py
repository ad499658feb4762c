"""A figure's derivation as a tree, down to raw lines, configuration keys and cited parameters."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from n2o_pipeline.core.figures import Figure, HourGroup, number_text
from n2o_pipeline.methodologies.installed import all_rulings
from n2o_pipeline.reports.raw_lines import Sources, ranges_text

Node = dict[str, Any]
RULINGS = all_rulings()
SHOWN_LINES = 12
SHOWN_LAST_LINES = 3


def figures_behind(roots: Iterable[Figure], everything: Mapping[str, Figure]) -> dict[str, Figure]:
    """The roots and all that they rest on, in the order of calculation."""
    needed: set[str] = set()
    waiting = [figure.id for figure in roots]
    while waiting:
        figure_id = waiting.pop()
        if figure_id not in needed:
            needed.add(figure_id)
            waiting += everything[figure_id].inputs
    return {figure_id: figure for figure_id, figure in everything.items() if figure_id in needed}


class Derivation:
    """A figure is expanded where it first appears. Later it is a node of the kind `reference`."""

    def __init__(self, figures: Mapping[str, Figure], sources: Sources, depth: int | None = None) -> None:
        self.figures = figures
        self.sources = sources
        self.depth = depth
        self._expanded: set[str] = set()

    def tree(self, figure: Figure, level: int = 0) -> Node:
        node: Node = {key: getattr(figure, key) for key in ("kind", "id", "symbol", "label", "value", "unit", "clause")}
        if figure.kind != "derived":
            return node
        if figure.id in self._expanded:
            return node | {"kind": "reference"}
        node |= {"scope": figure.scope, "equation": figure.equation, "worked": figure.worked}
        node["rulings"] = [{"id": name, "ruling": _ruling_text(name)} for name in figure.rulings]
        if self.depth is not None and level >= self.depth:
            return node | {"children": [], "truncated": True}
        self._expanded.add(figure.id)
        inputs = [self.tree(self.figures[key], level + 1) for key in figure.inputs]
        return node | {"children": [*map(self.hours, figure.hours), *inputs]}

    def hours(self, group: HourGroup) -> Node:
        clock = self.sources.plant.clock
        return {
            "kind": "hours",
            "use": group.use,
            "reason": group.reason,
            "count": group.count,
            "intervals": [[clock.text(start), clock.text(end)] for start, end in group.intervals],
            "children": self.sources.behind(group.intervals, group.channels),
        }


def _ruling_text(name: str) -> str:
    """A stored figure may cite a ruling that has since been replaced."""
    return RULINGS[name].ruling if name in RULINGS else f"{name}, of the release that stored this version."


def _raw_lines_heading(node: Node) -> list[str]:
    lines = [f"{item['line']}: {item['text']}" for item in node.get("text", [])]
    if len(lines) > SHOWN_LINES:
        omission = f"… {len(lines) - SHOWN_LINES} more lines, which --json gives"
        lines = [*lines[: SHOWN_LINES - SHOWN_LAST_LINES], omission, *lines[-SHOWN_LAST_LINES:]]
    header = [f"{item['line']}: {item['text']}" for item in node.get("header", [])]
    remark = [node["superseded"]] if "superseded" in node else []
    return [f"{node['file']}, lines {ranges_text(node['lines'])}, SHA-256 {node['sha256']}", *remark, *header, *lines]


def _derived_heading(node: Node, quantity: str) -> list[str]:
    name = node["symbol"] if node["value"] is None else f"{node['symbol']} = {quantity}"
    label = f"{node['label']}, {node['scope']}" if node["scope"] else node["label"]
    lines = [f"{name}: {label} [{node['clause']}]"]
    lines += [f"= {text}" for text in dict.fromkeys([node["equation"], node["worked"]]) if text]
    lines += [f"Ruling: {ruling['ruling']}" for ruling in node["rulings"]]
    return lines


def _heading(node: Node) -> list[str]:
    quantity = f"{number_text(node.get('value'))} {node.get('unit', '')}".strip()
    match node["kind"]:
        case "raw lines":
            return _raw_lines_heading(node)
        case "hours":
            start = node["intervals"][0][0]
            end = node["intervals"][-1][1]
            return [f"{node['count']:,} h {node['use']}: {node['reason']} (between {start[:16]} and {end[:16]})"]
        case "configuration":
            return [f"{node['clause']}: {node['label']} = {quantity}"]
        case "parameter":
            return [f"{node['symbol']} = {quantity}: {node['label']} [{node['clause']}]"]
        case "reference":
            return [f"{node['symbol']} = {quantity}: see above, {node['id']}"]
        case "derived":
            return _derived_heading(node, quantity)
    return [node["label"], *node.get("details", [])]


def tree_lines(node: Node, lead: str = "", indent: str = "") -> Iterator[str]:
    first_line, *more_lines = _heading(node)
    children = node.get("children", [])
    stem = "│" if children else " "
    yield lead + first_line
    for line in more_lines:
        yield f"{indent}{stem}  {line}"
    for child in children[:-1]:
        yield from tree_lines(child, lead=f"{indent}├─ ", indent=f"{indent}│  ")
    if children:
        yield from tree_lines(children[-1], lead=f"{indent}└─ ", indent=f"{indent}   ")
