"""The `tail_gas` of plant.yaml: how the flow is measured, and on which moisture basis."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from n2o_pipeline.core import channels
from n2o_pipeline.plant.yaml_file import Section


class TailGas(Section):
    flow: Literal["normal", "actual", "mass"] = "normal"
    molar_mass_kg_per_kmol: Annotated[float, Field(ge=17, le=50)] | None = None
    flow_basis: Literal["wet", "dry"] | None = None
    concentration_basis: Literal["wet", "dry"] | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        """The channels that give the flow at normal conditions, on the concentration's basis. The meter is first."""
        by_meter = {
            "normal": (channels.STACK_FLOW,),
            "actual": (channels.ACTUAL_FLOW, channels.STACK_TEMPERATURE, channels.STACK_PRESSURE),
            "mass": (channels.MASS_FLOW,),
        }
        if self.flow_basis == self.concentration_basis:
            return by_meter[self.flow]
        return (*by_meter[self.flow], channels.MOISTURE)

    @property
    def needs_conversion(self) -> bool:
        return self.inputs != (channels.STACK_FLOW,)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.flow == "mass") != (self.molar_mass_kg_per_kmol is not None):
            raise ValueError("`flow: mass` and `molar_mass_kg_per_kmol` go together")
        if (self.flow_basis is None) != (self.concentration_basis is None):
            raise ValueError("give `flow_basis` and `concentration_basis` together")
        return self
