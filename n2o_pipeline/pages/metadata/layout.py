"""A plant's assets by name, and what each of them reads."""

import re
from dataclasses import dataclass
from functools import cached_property

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.pipeline.steps import RAW, Step, steps_for

CONFIGURATION = "plant_configuration"
FILES = "delivered_files"
REGULATIONS = "regulations"
SOURCES = (CONFIGURATION, FILES, REGULATIONS)
REPORT = "monitoring_report"
MONTH = "month"
YEAR = "year"


@dataclass
class AssetLayout:
    plant_id: str
    plant: PlantConfig

    @cached_property
    def prefix(self) -> str:
        """The plant's id, unless Dagster cannot take it."""
        return self.plant_id if re.fullmatch(r"[A-Za-z0-9_-]+", self.plant_id) else self.name

    @cached_property
    def name(self) -> str:
        """For ops, groups and schedules, whose names are stricter than asset keys."""
        plain = re.sub(r"[^A-Za-z0-9]", "_", self.plant_id)
        if re.fullmatch(r"[A-Za-z0-9-]+", self.plant_id):
            return plain
        return f"{plain}_{hash_of(self.plant_id)[:6]}"

    @cached_property
    def steps(self) -> dict[str, Step]:
        return steps_for(self.plant)

    @property
    def last_step(self) -> str:
        """The one that publishes."""
        return list(self.steps)[-1]

    def partitioned_by(self, name: str) -> str | None:
        return self.steps[name].partitioned_by if name in self.steps else None

    @cached_property
    def reads(self) -> dict[str, list[str]]:
        """Every asset, upstream first, with all the assets that it reads itself."""
        reads: dict[str, list[str]] = {CONFIGURATION: [], FILES: [CONFIGURATION], REGULATIONS: []}
        for name, step in self.steps.items():
            reads[name] = [*step.upstream, CONFIGURATION]
            if step.reads_regulations:
                reads[name].append(REGULATIONS)
        reads[RAW].append(FILES)

        # The step that publishes must wait for every other.
        awaited = {parent for parents in reads.values() for parent in parents}
        reads[self.last_step] += [name for name in list(reads)[:-1] if name not in awaited]
        reads[REPORT] = [self.last_step]
        return reads

    def ancestors(self, name: str) -> list[str]:
        """All that the asset rests on, upstream first."""
        found = set(self.reads[name])
        for other in reversed(self.reads):
            if other in found:
                found.update(self.reads[other])
        return [other for other in self.reads if other in found]
