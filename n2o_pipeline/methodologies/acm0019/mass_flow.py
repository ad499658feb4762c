"""The step for the hourly mass flow of N2O in the tail gas, with missing values substituted. Paragraph 26."""

import pandas as pd

from n2o_pipeline.core.channels import N2O, OPERATING, STACK_FLOW
from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.trace import Trace, left_out, used
from n2o_pipeline.methodologies.acm0019 import equations
from n2o_pipeline.methodologies.acm0019.catalogue import symbols
from n2o_pipeline.methodologies.acm0019.catalogue.config import ACM0019Period
from n2o_pipeline.methodologies.acm0019.catalogue.tables import TAIL_GAS_MASS_FLOW
from n2o_pipeline.methodologies.acm0019.hours import applicable_span, maxima_sample, monitoring_periods
from n2o_pipeline.methodologies.crediting.catalogue import UNSTEADY_HOURS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.hours import TAIL_GAS
from n2o_pipeline.methodologies.step import StepInputs


def tail_gas_mass_flow(given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    plant = given.plant
    hourly = given.hourly[["year", "operating", *TAIL_GAS]].assign(in_sample=maxima_sample(given.hourly))
    parts = []
    for period in plant.periods(ACM0019Period):
        applicable = applicable_span(plant, period, given.n2o_regulations)
        for name, span in monitoring_periods(period, applicable, plant.clock).items():
            hours = span.of(hourly)
            if hours.operating.any():
                trace = symbols.monitoring_trace(given.trace, period, name)
                parts.append(_with_mass_flow(hours[hours.operating], trace))
    return TAIL_GAS_MASS_FLOW.of_parts(parts)


def _with_mass_flow(hours: pd.DataFrame, trace: Trace) -> pd.DataFrame:
    measured_kg_h = equations.mass_flow_kg_h(hours[N2O], hours[STACK_FLOW])
    mass_flow_kg_h = equations.substituted_mass_flow_kg_h(
        hours[N2O],
        hours[STACK_FLOW],
        highest_mg_nm3=_maximum(trace, symbols.W_MAX, hours[N2O], hours.in_sample, (N2O,)),
        highest_nm3_h=_maximum(trace, symbols.V_MAX, hours[STACK_FLOW], hours.in_sample, (STACK_FLOW,)),
        highest_kg_h=_maximum(trace, symbols.F_MAX, measured_kg_h, hours.in_sample, TAIL_GAS),
    )
    return hours.assign(n2o_kg_h=mass_flow_kg_h, substituted=measured_kg_h.isna() & mass_flow_kg_h.notna())


def _maximum(
    trace: Trace, quantity: Quantity, values: pd.Series, in_sample: pd.Series, names: tuple[str, ...]
) -> float:
    """NaN if no hour of the sample has a value."""
    maximum = values[in_sample].max()
    trace.record(
        quantity,
        None if pd.isna(maximum) else maximum,
        equation="highest hourly value",
        inputs=[trace.parameter(UNSTEADY_HOURS)],
        hours=[
            used("the highest", in_sample & (values == maximum), *names),
            used("compared", in_sample & (values < maximum), *names),
            left_out("near a stop", ~in_sample, OPERATING),
            left_out("not measured", in_sample & values.isna(), *names),
        ],
        rulings=["trip_is_no_stop"],
    )
    return maximum
