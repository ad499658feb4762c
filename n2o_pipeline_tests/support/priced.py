"""What the doubts and the declarations of a synthetic plant are made from, and the prices of a few declarations."""

from dataclasses import replace
from functools import partial

import yaml
from pytest import approx

from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.installed import METHODOLOGIES
from n2o_pipeline.pipeline.inputs import parsed_plant
from n2o_pipeline.pipeline.pricing import EARNED_CREDITS, Calculated, reported_emissions
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.pipeline.steps import steps_for_credits, steps_for_emissions
from n2o_pipeline.review.reviewing import pricer_of


def tonnes(value):
    """Credits are whole tonnes, so a price may be one tonne off."""
    return approx(value, abs=1.01)


def _after(calculated, results):
    inputs = calculated.calculation.inputs
    return Calculated(inputs.plant, inputs.regulations, tables_of(results), figures_of(results))


def step_inputs(calculated, step="doubts"):
    """What a step is given. The step itself is not run."""
    calculation = calculated.calculation
    results = [calculation.result(name) for name in calculation.steps[step].upstream]
    return _after(calculated, results).as_step_inputs()


def review_prices(calculated, declarations, *parts_of_keys):
    """By key, the review's prices of a methodology's `declarations`. To be quick, only keys with one of these parts."""
    inputs = calculated.calculation.inputs
    now = _after(calculated, calculated.calculation.results().values())

    def is_wanted(key):
        return any(part in key for part in parts_of_keys)

    chosen = [item for item in declarations(now.as_step_inputs()) if any(map(is_wanted, item.settings))]
    if inputs.plant.emission_reports:
        regime = METHODOLOGIES["EU_ETS"]
        pricer = pricer_of(inputs, now, reported_emissions(regime.reporting), partial(steps_for_emissions, regime))
    else:
        pricer = pricer_of(inputs, now, EARNED_CREDITS, steps_for_credits)
    by_key = {}
    for declaration in sorted(chosen, key=lambda item: -pricer.price(item).tco2e):
        for key in filter(is_wanted, declaration.settings):
            by_key.setdefault(key.removeprefix("crediting_periods[0]."), pricer.price(declaration).tco2e)
    return by_key


def plant_of(case):
    """Its configuration, with no file written or read."""
    return parsed_plant(yaml.safe_dump(case.config).encode(), "p")


def hours_in(mask):
    """As day of the month and hour, such as "03 04:00"."""
    return mask.index[mask].strftime("%d %H:%M").tolist()


def varied(given, case=None, **tables):
    """A step's inputs with another case's configuration or other tables, and no findings. Nothing is calculated."""
    plant = plant_of(case) if case else given.plant
    return replace(given, plant=plant, tables={**given.tables, **tables}, trace=Trace(upstream=given.trace.upstream))


def warnings_of(warn, given):
    """The codes that a step's `warn` raises."""
    warn(given)
    return [finding.code for finding in given.trace.findings]


def lost_t(calculated, gwp):
    """The steps of the lost credits in t N2O, by cause, without the rounding to whole credits."""
    steps = calculated.table("lost_credits").groupby("cause").tco2e.sum().drop("rounding", errors="ignore") / gwp
    return steps[steps.abs() > 1e-6].to_dict()
