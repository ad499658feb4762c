"""The report's figures, each linked to those it came from and to the files and lines behind its hours."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from n2o_pipeline.core.figures import Figure, HourGroup
from n2o_pipeline.core.findings import Intervals
from n2o_pipeline.reports.derivation import figures_behind
from n2o_pipeline.reports.raw_lines import Sources, ranges_text

MOST_RANGES_SHOWN = 40
MOST_INTERVALS_SHOWN = 6


@dataclass(frozen=True)
class HourSources:
    """What stands behind some hours. Many figures use the same hours, so the report shows it once."""

    anchor: str
    when: str
    files: list[dict[str, str]]
    settings: list[dict[str, Any]]


class LinkedFigures:
    """All figures that some roots rest on, in the order of calculation."""

    def __init__(self, everything: Mapping[str, Figure], roots: Iterable[Figure], sources: Sources) -> None:
        self.by_id = figures_behind(roots, everything)
        self.all = list(self.by_id.values())
        self._everything = everything
        self.sources = sources
        # An id may hold any text of the user's, so an anchor is a number.
        self.anchors = {figure_id: f"f{number}" for number, figure_id in enumerate(self.by_id, 1)}
        self.hour_sources: dict[tuple[Intervals, tuple[str, ...]], HourSources] = {}
        for figure in self.all:
            for group in figure.hours:
                if (group.intervals, group.channels) not in self.hour_sources:
                    self.hour_sources[group.intervals, group.channels] = self._sources_behind(group)

    def sources_of(self, group: HourGroup) -> HourSources:
        return self.hour_sources[group.intervals, group.channels]

    def derived_by_scope(self) -> dict[str, list[Figure]]:
        by_scope: dict[str, list[Figure]] = {}
        for figure in self.all:
            if figure.kind == "derived":
                by_scope.setdefault(figure.scope.replace("/", " › ") or "The plant", []).append(figure)
        return by_scope

    def by_symbol(self, scopes: Collection[str]) -> dict[str, Figure]:
        """The figures of these scopes, and for any other symbol the figure that one of them is calculated from."""
        own = [figure for figure in self._everything.values() if figure.scope in scopes]
        cited = [self._everything[figure_id] for figure in own for figure_id in figure.inputs]
        return {figure.symbol: figure for figure in (*cited, *own)}

    def _sources_behind(self, group: HourGroup) -> HourSources:
        files = []
        settings = []
        for node in self.sources.behind(group.intervals, group.channels):
            if node["kind"] == "raw lines":
                lines = ranges_text(node["lines"], most=MOST_RANGES_SHOWN)
                # The server of the pages makes a link of this.
                cited = ",".join(f"{first}-{last}" for first, last in node["lines"])
                files.append({"name": node["file"], "sha256": node["sha256"], "lines": lines, "cited": cited})
            else:
                settings.append(node)
        return HourSources(f"h{len(self.hour_sources) + 1}", self._when(group.intervals), files, settings)

    def _when(self, intervals: Intervals) -> str:
        def text(instant: int) -> str:
            return self.sources.plant.clock.text(instant)[:16].replace("T", " ")

        if len(intervals) > MOST_INTERVALS_SHOWN:
            return f"{len(intervals):,} runs between {text(intervals[0][0])} and {text(intervals[-1][1])}"
        return ", ".join(f"{text(start)} to {text(end)}" for start, end in intervals)
