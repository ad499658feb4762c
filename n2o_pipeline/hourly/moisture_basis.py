"""Where a unit says wet or dry, plant.yaml must take the values that way."""

import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.plant.model import Plant


def check_moisture_basis(plant: Plant, files: pd.DataFrame) -> None:
    """A wet concentration times a dry flow is too little N2O, and the other way round it is too much."""
    tail_gas = plant.tail_gas
    keys = {channels.N2O: "concentration_basis", tail_gas.inputs[0]: "flow_basis"}
    for basis in ("wet", "dry"):
        distinct = files.drop_duplicates(basis)
        for file, stated in zip(distinct.file, distinct[basis], strict=True):
            for channel in stated.split(", "):
                problem = f"the unit of {channel} says that it is of {basis} gas"
                if channel in keys and basis != (getattr(tail_gas, keys[channel]) or "dry"):
                    remedy = (
                        f"Under `tail_gas`, set `{keys[channel]}: {basis}`. Give both the flow's and the N2O's basis."
                    )
                    raise InputError(file, f"{problem}, and plant.yaml does not", remedy)
                if channel in channels.AIR_BALANCE and basis == "wet":
                    raise InputError(file, f"{problem}, and the channel is of dry gas", "Deliver dry values.")
