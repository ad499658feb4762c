"""What plant.yaml says of the measuring system: `instruments`, `tail_gas`, `quality_assurance` and `corrections`."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import shown
from n2o_pipeline.plant import values
from n2o_pipeline.plant.values import Moment, NotNegative, OpenSpanned, Percent, Positive, QuantityName, Spanned, Text
from n2o_pipeline.plant.yaml_file import KeyPath, KeyProblem, ListRule, Section


class Certificate(Spanned):
    """Its start and end are those of its validity."""

    id: Text
    issuer: Text | None = None


class InstalledInstrument(OpenSpanned):
    """An instrument of any channel. Its start and end are those of its service."""

    LISTS: ClassVar[dict[str, ListRule]] = {"certificates": ListRule(spans="may overlap")}

    channel: QuantityName
    type: Text | None = None
    serial_number: Text | None = None
    accuracy_pct: Annotated[Percent, Field(gt=0)] | None = None
    """The error that applies while no certificate is valid."""
    qal1: Text | None = None
    certificates: tuple[Certificate, ...] = ()

    @model_validator(mode="after")
    def _check_accuracy(self) -> Self:
        if self.certificates and self.accuracy_pct is None:
            raise ValueError("give `accuracy_pct`, which applies to the hours that no certificate covers")
        return self


class TailGas(Section):
    """How the tail gas is metered. By default in Nm3/h, and as wet or dry as the N2O."""

    flow: Literal["normal", "actual", "mass"] = "normal"
    molar_mass_kg_per_kmol: Annotated[float, Field(ge=17, le=50)] | None = None
    """For a mass flow, on the flow's basis."""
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
CONVERTED_FLOWS = (channels.ACTUAL_FLOW, channels.MASS_FLOW)
"""A laboratory may test the flow meter in what it reads, before that is brought to normal conditions."""
_GAS_CHANNELS = (*channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_BALANCE, *CONVERTED_FLOWS)
GasChannel = Annotated[str, AfterValidator(lambda name: values.one_of(name, _GAS_CHANNELS))]
_VERDICTS = {"pass": True, "passed": True, "fail": False, "failed": False}


def _verdict(value: Any) -> Any:
    return _VERDICTS.get(value.strip().casefold(), value) if isinstance(value, str) else value


class ValueCorrection(Spanned):
    """A finding about one channel, such as a verifier's. It applies to calibrated values, in the channel's own unit."""

    channel: QuantityName
    slope: Positive
    intercept: Reading = 0.0
    reason: Text
    reference: Text | None = None


class Comparison(Section):
    """A test against a reference method: its pairs, the result that the laboratory certified, or both."""

    date: Moment
    pairs: Annotated[tuple[tuple[Reading, NotNegative], ...], Field(min_length=3)] = ()
    """Each is the instrument's uncalibrated reading and the reference method's, in the channel's unit."""
    passed: Annotated[bool | None, BeforeValidator(_verdict)] = None
    """The laboratory's verdict, which may be written `pass` or `fail`."""
    report: Text | None = None
    """The number of its report."""

    @property
    def certified_as_failed(self) -> bool:
        return self.passed is False

    @model_validator(mode="after")
    def _check_result(self) -> Self:
        if not self.pairs and (self.passed is None or self.report is None):
            raise ValueError("give the laboratory's verdict as `passed` and its `report` number, or give the `pairs`")
        return self


class QAL2(Comparison):
    """A calibration. From its date on, a value is intercept + slope × reading."""

    method: Literal["regression", "through_zero"] | None = None
    """Overrides the choice that the spread of the pairs makes."""
    zero_offset: Reading = 0.0
    slope: Positive | None = None
    intercept: Reading | None = None
    valid_up_to: Positive | None = None
    """Without it or pairs, no value is counted as beyond the valid range."""
    unit: Text | None = None
    """That of `intercept` and `valid_up_to`, if it is not the channel's."""

    @model_validator(mode="after")
    def _check_function(self) -> Self:
        needs_function = not self.pairs and self.passed
        given = [self.slope is not None, self.intercept is not None]
        if (needs_function or any(given)) and not all(given):
            raise ValueError("give both the `slope` and the `intercept` of the laboratory's calibration function")
        return self


class ZeroAndSpan(Section):
    date: Moment
    zero: Reading
    span: Reading
    adjusted: bool = False
    """The instrument was adjusted after these readings."""
    zero_reference: NotNegative = 0.0
    span_reference: Positive | None = None
    """The span gas of this check, if it is not that of all checks."""
    unit: Text | None = None


class QAL3(Section):
    """The checks of zero and span."""

    span_reference: Positive | None = None
    zero_sd: Positive | None = None
    """The instrument's standard deviation, from its QAL1. By default this and `span_sd` are 1 % of the first span
    gas."""
    span_sd: Positive | None = None
    unit: Text | None = None
    """That of these keys and of each check that names none, if it is not the channel's."""
    checks: tuple[ZeroAndSpan, ...]

    @model_validator(mode="after")
    def _check_span_gas(self) -> Self:
        for index, check in enumerate(self.checks):
            if check.span_reference is None and self.span_reference is None:
                raise KeyProblem(("checks", index), "give the span gas as `span_reference`, here or for all checks")
        return self


def _who_applies(value: Any) -> Any:
    if value not in ("pipeline", "logger"):
        raise ValueError(
            "write `logger` if the exported values already carry the laboratory's QAL2 function, "
            "or `pipeline` if they do not and it is to be applied here"
        )
    return value


class Instrument(Section):
    """A gas instrument's tests under EN 14181."""

    channel: GasChannel
    applied_by: Annotated[Literal["pipeline", "logger"], BeforeValidator(_who_applies)] = "pipeline"
    """Who applies the QAL2 function. Write `logger` if the exported values already carry it, or it is applied twice."""
    limit_value: Positive | None = None
    """With `permitted_uncertainty_pct`, it gives σ0. Only tests with pairs need them."""
    permitted_uncertainty_pct: Annotated[Percent, Field(gt=0)] | None = None
    max_error_pct: Percent | None = None
    """The instrument's largest error. If an hour that counts is late, the plant is blocked until this is given."""
    qal2_years: Annotated[int, Field(ge=1, le=5)] = 3
    """How long a QAL2 lasts. A methodology may allow fewer years."""
    qal2: tuple[QAL2, ...] = ()
    ast: tuple[Comparison, ...] = ()
    qal3: QAL3 | None = None

    @property
    def tests(self) -> tuple[Comparison, ...]:
        return (*self.qal2, *self.ast)

    def scale(self, unit: str | None) -> float:
        """One of that unit, in the channel's own."""
        if unit is None:
            return 1.0
        conversion = units.conversion(self.channel, unit)
        if conversion is None:
            raise ValueError(self._unknown(unit))
        return float(conversion(1.0))

    def _unknown(self, unit: str) -> str:
        problem = f"{shown(unit)} is not a unit of {self.channel}"
        for name in CONVERTED_FLOWS:
            if self.channel == channels.STACK_FLOW and units.conversion(name, unit):
                return f"{problem}. If the meter was tested in that unit, declare its tests with `channel: {name}`"
        return f"{problem}. Use {channels.CHANNELS[self.channel].unit}, or a unit that its readings could have"

    @model_validator(mode="after")
    def _check_tests(self) -> Self:
        for key, tests in (("qal2", self.qal2), ("ast", self.ast)):
            dates = [str(test.date) for test in tests]
            for index, day in enumerate(dates):
                if day in dates[:index]:
                    raise KeyProblem((key, index, "date"), "two tests have the same date")
        has_limits = self.limit_value is not None and self.permitted_uncertainty_pct is not None
        if not has_limits and any(test.pairs for test in self.tests):
            raise ValueError("give `limit_value` and `permitted_uncertainty_pct`, by which the pairs are judged")
        return self

    @model_validator(mode="after")
    def _check_units(self) -> Self:
        stated: dict[KeyPath, str | None] = {("qal2", index): test.unit for index, test in enumerate(self.qal2)}
        if self.qal3:
            stated[("qal3",)] = self.qal3.unit
            stated |= {("qal3", "checks", index): check.unit for index, check in enumerate(self.qal3.checks)}
        for path, unit in stated.items():
            if unit is not None and units.conversion(self.channel, unit) is None:
                raise KeyProblem((*path, "unit"), self._unknown(unit))
        for index, test in enumerate(self.qal2):
            if test.pairs and self.scale(test.unit) != 1:
                own_unit = channels.CHANNELS[self.channel].unit
                raise KeyProblem(("qal2", index, "unit"), f"a test with `pairs` must be given in {own_unit}")
        return self
