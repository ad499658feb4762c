"""A plant's steps, and how they connect. Assets and plain calls both run these."""

from dataclasses import replace
from functools import partial

from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.base import Methodology, PlantConfig
from n2o_pipeline.methodologies.crediting import steps as crediting
from n2o_pipeline.methodologies.crediting.annual import ANNUAL
from n2o_pipeline.methodologies.crediting.catalogue.tables import LEDGER
from n2o_pipeline.methodologies.crediting.eligibility import ELIGIBILITY
from n2o_pipeline.methodologies.crediting.ranges import RANGES
from n2o_pipeline.methodologies.crediting.steps import DOUBTS
from n2o_pipeline.methodologies.step import QUALITY, RAW, TESTS, Step
from n2o_pipeline.pipeline import measurement_steps, versions
from n2o_pipeline.pipeline.doubts import doubting_credits, doubting_emissions
from n2o_pipeline.pipeline.raw_extracts import RAW_STEP

__all__ = ["ANNUAL", "DOUBTS", "ELIGIBILITY", "HOURLY", "LEDGER", "QUALITY", "RANGES", "RAW", "TESTS", "Step"]


def steps_for(plant: PlantConfig) -> dict[str, Step]:
    """The steps of the plant's own methodologies, upstream first. Its results are published after the last."""
    return steps_of(plant, installed.methodologies_of(plant))


def steps_of(plant: PlantConfig, methodologies: list[Methodology]) -> dict[str, Step]:
    measurement = installed.measurement_for(methodologies)
    all_policies = {methodology.name: methodology.measurement for methodology in methodologies}
    shared_version = versions.steps_version(methodologies)

    steps = [replace(RAW_STEP, code_version=versions.reader_version())]
    shared = [
        measurement_steps.hourly_step(plant, measurement),
        measurement_steps.quality_step(replace(measurement, policies=all_policies)),
    ]
    if plant.quality_assurance:
        shared.insert(0, measurement_steps.TESTS_STEP)
    steps += [replace(step, code_version=shared_version) for step in shared]
    measuring = [step.name for step in steps]
    for methodology in methodologies:
        if methodology.reporting:
            steps += _reporting_steps(plant, methodology, measuring)
    if plant.crediting_periods:
        steps += _crediting_steps(
            plant, [methodology for methodology in methodologies if methodology.crediting], measuring
        )

    # A step names all that it can read, but this plant may lack some of it.
    names = {step.name for step in steps}
    return {step.name: replace(step, upstream=tuple(name for name in step.upstream if name in names)) for step in steps}


def steps_for_credits(plant: PlantConfig) -> dict[str, Step]:
    """Those that price a change in credits. What blocks only an emission report must not seem to cost credits."""
    return steps_of(plant, [item for item in installed.methodologies_of(plant) if item.crediting])


def steps_for_emissions(methodology: Methodology, plant: PlantConfig) -> dict[str, Step]:
    """Those that price a change in one regime's emissions."""
    names = {RAW, TESTS, HOURLY, QUALITY, *(step.name for step in methodology.steps)}
    return {name: step for name, step in steps_for(plant).items() if name in names}


def _reporting_steps(plant: PlantConfig, methodology: Methodology, measuring: list[str]) -> list[Step]:
    """The doubts come before the years, so that a plant's last step is one by year."""
    *steps, years = _own_steps(methodology)
    upstream = [*measuring, *(step.name for step in steps)]
    doubts = doubting_emissions(methodology, partial(steps_for_emissions, methodology)).step(plant, upstream)
    return [
        *steps,
        replace(doubts, code_version=years.code_version),
        replace(years, upstream=(*years.upstream, doubts.name)),
    ]


def _own_steps(methodology: Methodology) -> list[Step]:
    version = versions.steps_version([methodology])
    return [replace(step, code_version=version) for step in methodology.steps]


def _crediting_steps(plant: PlantConfig, methodologies: list[Methodology], measuring: list[str]) -> list[Step]:
    parts = installed.crediting_parts(methodologies)
    added = installed.year_columns()
    versioned = partial(replace, code_version=versions.steps_version(methodologies))
    factor_steps = [step for methodology in methodologies for step in _own_steps(methodology)]
    factor_names = [step.name for step in factor_steps]

    steps = [
        versioned(crediting.eligibility_step(parts)),
        *map(versioned, crediting.ranges_steps(parts)),
        *factor_steps,
    ]
    steps.append(versioned(crediting.ledger_step(parts, added, factor_names)))
    doubts = doubting_credits(methodologies, steps_for_credits).step(
        plant, [*measuring, *(step.name for step in steps)]
    )
    steps += [versioned(crediting.deductions_step(parts, factor_names)), versioned(doubts)]
    steps.append(versioned(crediting.annual_step(parts, added)))
    return steps
