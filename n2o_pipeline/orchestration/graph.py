"""The shape of one plant's asset graph: its keys, steps and partitions."""

import re
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property
from zoneinfo import ZoneInfo

import dagster as dg

from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.pipeline.steps import Step, steps_for

CONFIGURATION, REGULATIONS, REPORT = "plant_configuration", "regulations", "monitoring_report"


@dataclass
class PlantGraph:
    plant_id: str
    plant: PlantConfig
    delivered: dict[str, str]
    """Start and end of the published data; empty before the first publication."""

    @cached_property
    def prefix(self) -> str:
        """The plant's id, unless Dagster cannot take it."""
        return self.plant_id if re.fullmatch(r"[A-Za-z0-9_-]+", self.plant_id) else self.name

    @cached_property
    def name(self) -> str:
        """For ops, groups and schedules, whose names are stricter than asset keys."""
        plain = re.sub(r"[^A-Za-z0-9]", "_", self.plant_id)
        return plain if re.fullmatch(r"[A-Za-z0-9-]+", self.plant_id) else f"{plain}_{hash_of(self.plant_id)[:6]}"

    def key(self, asset: str) -> dg.AssetKey:
        return dg.AssetKey([self.prefix, asset])

    @cached_property
    def steps(self) -> dict[str, Step]:
        return steps_for(self.plant)

    @property
    def last_step(self) -> str:
        """The one that publishes."""
        return list(self.steps)[-1]

    @cached_property
    def upstream(self) -> dict[str, list[str]]:
        """Of every asset that leads to the credits, upstream first."""
        sources: dict[str, list[str]] = {CONFIGURATION: [], REGULATIONS: []}
        upstream = sources | {
            name: [*step.upstream, CONFIGURATION, *[REGULATIONS] * step.reads_regulations]
            for name, step in self.steps.items()
        }
        # The step that publishes must wait for every other.
        awaited = {parent for parents in upstream.values() for parent in parents}
        upstream[self.last_step] += [name for name in list(upstream)[:-1] if name not in awaited]
        return upstream

    @property
    def zone_name(self) -> str:
        """Dagster takes only named zones. Hours and months are assigned by the calculation, whatever is here."""
        zone = self.plant.clock.zone
        if isinstance(zone, ZoneInfo):
            return zone.key
        return f"Etc/GMT{-round((zone.utcoffset(None) or timedelta()) / timedelta(hours=1)):+d}"

    @cached_property
    def partitions(self) -> dict[str | None, dg.PartitionsDefinition | None]:
        plant, clock = self.plant, self.plant.clock
        spans = [period.span(clock) for period in plant.crediting_periods]
        for report in plant.emission_reports:
            # One with no end runs to the end of the present year.
            this_year = max(datetime.now(clock.zone).year, report.start.year)
            spans.append(report.span(clock) if report.end else clock.span(report.start, date(this_year, 12, 31)))
        credited = [Span(min(span.start for span in spans), max(span.end for span in spans))]
        data = [datetime.fromisoformat(text) for text in self.delivered.values()]
        moments = [credited[0].start, credited[-1].end, *(clock.start(item.start) for item in plant.campaigns), *data]
        first, last = clock.local(min(moments)), clock.local(max(moments) - timedelta(seconds=1))
        years = clock.years(credited[0])[0], clock.years(credited[-1])[-1]
        after_last = f"{last.year + last.month // 12}-{last.month % 12 + 1:02}"
        return {
            None: None,
            "month": self._windows("0 0 1 * *", "%Y-%m", f"{first:%Y-%m}", after_last),
            "year": self._windows("0 0 1 1 *", "%Y", str(years[0]), str(years[1] + 1)),
        }

    def _windows(self, cron: str, fmt: str, start: str, end: str) -> dg.PartitionsDefinition:
        return dg.TimeWindowPartitionsDefinition(
            start=start, end=end, fmt=fmt, cron_schedule=cron, timezone=self.zone_name, end_offset=1
        )
