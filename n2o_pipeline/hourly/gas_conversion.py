"""The tail gas flow at normal conditions, after the CDM tool for the mass flow of a greenhouse gas."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from n2o_pipeline.core import channels, gas
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.plant.tail_gas import TailGas


def normal_flow_nm3_h(tail_gas: TailGas, values: Mapping[str, Any], molar_mass_kg_per_kmol: Any) -> Any:
    """On the concentration's moisture basis. It takes columns of a table, or those of the workbook."""
    flow = values[tail_gas.inputs[0]]
    if tail_gas.flow == "actual":
        kelvin = values[channels.STACK_TEMPERATURE] + gas.NORMAL_TEMPERATURE_K
        flow = flow * values[channels.STACK_PRESSURE] / gas.NORMAL_PRESSURE_PA * gas.NORMAL_TEMPERATURE_K / kelvin
    elif tail_gas.flow == "mass":
        flow = flow / gas.density_kg_per_nm3(molar_mass_kg_per_kmol)
    if tail_gas.flow_basis == tail_gas.concentration_basis:
        return flow
    dry_share = 1 - values[channels.MOISTURE] / 100
    return flow * dry_share if tail_gas.flow_basis == "wet" else flow / dry_share


def require_inputs(tail_gas: TailGas, means: pd.DataFrame) -> None:
    absent = [name for name in tail_gas.inputs if means[name].isna().all()]
    others = [name for name in (channels.ACTUAL_FLOW, channels.MASS_FLOW) if means[name].notna().any()]
    # A plant that balances its air needs no meter of the tail gas.
    if absent == [channels.STACK_FLOW] and not others and means[channels.PRIMARY_AIR].notna().any():
        return
    if absent == [channels.MOISTURE]:
        problem = f"a {tail_gas.flow_basis} flow and a {tail_gas.concentration_basis} concentration need the moisture"
        raise InputError("plant.yaml, tail_gas", problem, f"Deliver the channel {channels.MOISTURE}.")
    if absent and (tail_gas.needs_conversion or others):
        problem = f"with `flow: {tail_gas.flow}`, no source has {' or '.join(absent)}"
        raise InputError("plant.yaml, tail_gas", problem, "Deliver that, or set `flow` to normal, actual or mass.")
