"""A figure's derivation as a tree, down to raw lines, configuration keys and cited parameters."""

from collections.abc import Iterator, Mapping
from typing import Any

from n2o_pipeline.audit.raw_lines import Sources, ranges_text
from n2o_pipeline.core.figures import Figure, HourGroup, number_text
from n2o_pipeline.methodologies.installed import all_rulings

Node = dict[str, Any]
RULINGS = all_rulings()
SHOWN_LINES = 60


class Derivation:
    """A figure is expanded where it first appears. Later it is a node of the kind `reference`."""

    def __init__(self, figures: Mapping[str, Figure], sources: Sources, depth: int | None = None) -> None:
        self.figures, self.sources, self.depth = figures, sources, depth
        self._expanded: set[str] = set()

    def tree(self, figure: Figure, level: int = 0) -> Node:
        node: Node = {key: getattr(figure, key) for key in ("kind", "id", "symbol", "label", "value", "unit", "clause")}
        if figure.kind != "derived":
            return node
        if figure.id in self._expanded:
            return node | {"kind": "reference"}
        node |= {"scope": figure.scope, "equation": figure.equation, "worked": figure.worked}
        node["rulings"] = [{"id": name, "ruling": RULINGS[name].ruling} for name in figure.rulings]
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


def _heading(node: Node) -> list[str]:
    quantity = f"{number_text(node.get('value'))} {node.get('unit', '')}".strip()
    match node["kind"]:
        case "raw lines":
            lines = [f"{item['line']}: {item['text']}" for item in node.get("text", [])]
            if len(lines) > SHOWN_LINES:
                lines[SHOWN_LINES - 3 : -3] = [f"… {len(lines) - SHOWN_LINES} more lines, which --json gives"]
            return [f"{node['file']}, lines {ranges_text(node['lines'])}, SHA-256 {node['sha256']}", *lines]
        case "hours":
            (start, _), (_, end) = node["intervals"][0], node["intervals"][-1]
            return [f"{node['count']:,} h {node['use']}: {node['reason']} (between {start[:16]} and {end[:16]})"]
        case "configuration":
            return [f"{node['id']} = {quantity}"]
        case "parameter":
            return [f"{node['symbol']} = {quantity}: {node['label']} [{node['clause']}]"]
        case "reference":
            return [f"{node['symbol']} = {quantity}: see above, {node['id']}"]
        case "derived":
            name = f"{node['symbol']} = {quantity}" if node["value"] is not None else node["symbol"]
            lines = [f"{name}: {node['label']}{', ' * bool(node['scope'])}{node['scope']} [{node['clause']}]"]
            lines += [f"= {text}" for text in dict.fromkeys([node["equation"], node["worked"]]) if text]
            return lines + [f"Ruling: {ruling['ruling']}" for ruling in node["rulings"]]
    return [node["label"], *node.get("details", [])]


def tree_lines(node: Node, lead: str = "", indent: str = "") -> Iterator[str]:
    first, *more = _heading(node)
    children = node.get("children", [])
    yield lead + first
    yield from (f"{indent}{'│' if children else ' '}  {line}" for line in more)
    for index, child in enumerate(children, 1):
        last = index == len(children)
        yield from tree_lines(child, indent + ("└─ " if last else "├─ "), indent + ("   " if last else "│  "))
