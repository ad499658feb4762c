"""What plant.yaml says of the measuring system: its keys `instruments`, `tail_gas` and `quality_assurance`."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from n2o_pipeline.core import channels
from n2o_pipeline.plant import values
from n2o_pipeline.plant.values import Moment, NotNegative, OpenSpanned, Percent, Positive, QuantityName, Spanned, Text
from n2o_pipeline.plant.yaml_file import KeyProblem, ListRule, Section


class Certificate(Spanned):
    """Its start and end are those of its validity."""

    id: Text
    issuer: Text | None = None


class InstalledInstrument(OpenSpanned):
    """Its start and end are those of its service."""

    LISTS: ClassVar[dict[str, ListRule]] = {"certificates": ListRule(spans="may overlap")}

    channel: QuantityName
    type: Text | None = None
    serial_number: Text | None = None
    accuracy_pct: Annotated[Percent, Field(gt=0)] | None = None
    qal1: Text | None = None
    certificates: tuple[Certificate, ...] = ()

    @model_validator(mode="after")
    def _check_accuracy(self) -> Self:
        if self.certificates and self.accuracy_pct is None:
            raise ValueError("give `accuracy_pct`, which applies to the hours that no certificate covers")
        return self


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


Reading = Annotated[float, Field(ge=-1e9, le=1e9)]
_GAS_CHANNELS = (*channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_BALANCE)
GasChannel = Annotated[str, AfterValidator(lambda name: values.one_of(name, _GAS_CHANNELS))]


class Comparison(Section):
    date: Moment
    pairs: Annotated[tuple[tuple[Reading, NotNegative], ...], Field(min_length=3)]
    """Each is the instrument's uncalibrated reading and the reference method's, in the channel's unit."""


class QAL2(Comparison):
    method: Literal["regression", "through_zero"] | None = None
    zero_offset: Reading = 0.0


class ZeroAndSpan(Section):
    date: Moment
    zero: Reading
    span: Reading
    adjusted: bool = False
    """The instrument was adjusted after these readings."""


class QAL3(Section):
    span_reference: Positive
    zero_sd: Positive
    span_sd: Positive
    checks: tuple[ZeroAndSpan, ...]


class Instrument(Section):
    channel: GasChannel
    limit_value: Positive
    permitted_uncertainty_pct: Annotated[Percent, Field(gt=0)]
    max_error_pct: Percent
    qal2_years: Annotated[int, Field(ge=1, le=5)] = 3
    qal2: tuple[QAL2, ...] = ()
    ast: tuple[Comparison, ...] = ()
    qal3: QAL3 | None = None

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        for key, tests in (("qal2", self.qal2), ("ast", self.ast)):
            if len({str(test.date) for test in tests}) < len(tests):
                raise KeyProblem((key,), "two tests have the same date")
        return self
