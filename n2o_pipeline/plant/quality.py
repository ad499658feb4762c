"""The `quality_assurance` of plant.yaml: an instrument's tests under EN 14181."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from n2o_pipeline.core import channels
from n2o_pipeline.plant.values import Moment, NotNegative, Percent, Positive, one_of
from n2o_pipeline.plant.yaml_file import KeyProblem, Section

Reading = Annotated[float, Field(ge=-1e9, le=1e9)]
_GAS_CHANNELS = (*channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_BALANCE)
GasChannel = Annotated[str, AfterValidator(lambda name: one_of(name, _GAS_CHANNELS))]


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
