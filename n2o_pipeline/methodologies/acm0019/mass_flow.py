"""The step for the hourly mass flow of N2O in the tail gas, with missing values substituted. Paragraph 26."""

from dataclasses import dataclass

import pandas as pd

from n2o_pipeline.core.channels import N2O, OPERATING, STACK_FLOW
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


@dataclass(frozen=True)
class Maxima:
    """Those of one monitoring period. Each is NaN if no hour of the sample has a value."""

    concentration_mg_nm3: float
    flow_nm3_h: float
    mass_flow_kg_h: float


def maxima_of(hours: pd.DataFrame) -> Maxima:
    return Maxima(
        concentration_mg_nm3=hours[N2O][hours.in_sample].max(),
        flow_nm3_h=hours[STACK_FLOW][hours.in_sample].max(),
        mass_flow_kg_h=hours.measured_kg_h[hours.in_sample].max(),
    )


def with_mass_flow(hours: pd.DataFrame, maxima: Maxima) -> pd.DataFrame:
    mass_flow_kg_h = equations.substituted_mass_flow_kg_h(
        hours[N2O],
        hours[STACK_FLOW],
        highest_mg_nm3=maxima.concentration_mg_nm3,
        highest_nm3_h=maxima.flow_nm3_h,
        highest_kg_h=maxima.mass_flow_kg_h,
    )
    return hours.assign(n2o_kg_h=mass_flow_kg_h, substituted=hours.measured_kg_h.isna() & mass_flow_kg_h.notna())


def tail_gas_mass_flow(given: StepInputs[CreditedPlant]) -> pd.DataFrame:
    plant = given.plant
    hourly = given.hourly[["year", "operating", *TAIL_GAS]].assign(
        in_sample=maxima_sample(given.hourly),
        measured_kg_h=equations.mass_flow_kg_h(given.hourly[N2O], given.hourly[STACK_FLOW]),
    )
    operating = hourly[hourly.operating]
    parts = []
    for period in plant.periods(ACM0019Period):
        applicable = applicable_span(plant, period, given.n2o_regulations)
        for name, span in monitoring_periods(period, applicable, plant.clock).items():
            hours = span.of(operating)
            if len(hours):
                maxima = maxima_of(hours)
                parts.append(with_mass_flow(hours, maxima))
                _record_maxima(symbols.monitoring_trace(given.trace, period, name), hours, maxima)
    return TAIL_GAS_MASS_FLOW.of_parts(parts)


def _record_maxima(trace: Trace, hours: pd.DataFrame, maxima: Maxima) -> None:
    in_sample = hours.in_sample
    for quantity, maximum, values, names in (
        (symbols.W_MAX, maxima.concentration_mg_nm3, hours[N2O], (N2O,)),
        (symbols.V_MAX, maxima.flow_nm3_h, hours[STACK_FLOW], (STACK_FLOW,)),
        (symbols.F_MAX, maxima.mass_flow_kg_h, hours.measured_kg_h, TAIL_GAS),
    ):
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
