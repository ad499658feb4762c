"""Calculates a plant again with changed inputs, to learn what the change is worth."""

from collections import ChainMap
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.doubt import Change
from n2o_pipeline.methodologies.step import Step, StepInputs
from n2o_pipeline.plant.regulations import Regulation

Tables = Mapping[str, pd.DataFrame]


@dataclass(frozen=True)
class Calculated:
    """A plant's inputs, with the tables and figures that they give."""

    plant: PlantConfig
    regulations: tuple[Regulation, ...]
    tables: Tables
    figures: Mapping[str, Figure]

    def as_step_inputs(self) -> StepInputs[Any]:
        return StepInputs(self.plant, self.regulations, self.tables, Trace(upstream=self.figures))


def tables_made(step: Step, given: StepInputs[Any]) -> dict[str, pd.DataFrame]:
    made = step.run(given)
    frames = [made] if isinstance(made, pd.DataFrame) else made
    return {spec.name: frame for spec, frame in zip(step.makes, frames, strict=True)}


def recalculated(
    now: Calculated, change: Change, steps_for: Callable[[PlantConfig], Mapping[str, Step]], skipped: Collection[str]
) -> Calculated | None:
    """Runs the steps that the change reaches, but none of `skipped`. It is None if the plant is then blocked.

    No file is read, and no contract is checked or warning raised, since nothing of this is published.
    """
    then = _with_one_change(now, change, steps_for, skipped)
    for further_change in change.further:
        if then:
            then = _with_one_change(then, further_change(then.as_step_inputs()), steps_for, skipped)
    return then


def _with_one_change(
    now: Calculated, change: Change, steps_for: Callable[[PlantConfig], Mapping[str, Step]], skipped: Collection[str]
) -> Calculated | None:
    plant = cast(PlantConfig, change.plant or now.plant)
    regulations = now.regulations if change.regulations is None else change.regulations
    changed_keys = {key for key in type(plant).model_fields if getattr(plant, key) != getattr(now.plant, key)}
    tables: ChainMap[str, pd.DataFrame] = ChainMap({}, cast(Any, now.tables))
    trace = Trace(upstream=now.figures, detailed=False)
    changed_steps: set[str] = set()
    for name, step in steps_for(plant).items():
        is_reached = (
            changed_keys.intersection(step.keys)
            or changed_steps.intersection(step.upstream)
            or (step.reads_regulations and regulations != now.regulations)
            or any(spec.name not in tables for spec in step.makes)
        )
        if is_reached and name not in skipped:
            try:
                tables.update(tables_made(step, StepInputs(plant, regulations, tables, trace)))
            except (Blocked, InputError):
                return None
            changed_steps.add(name)
        for spec in step.makes:
            if spec.name in change.edits:
                tables[spec.name] = change.edits[spec.name](tables[spec.name])
                changed_steps.add(name)
    return Calculated(plant, regulations, tables, ChainMap(trace.figures, cast(Any, now.figures)))
