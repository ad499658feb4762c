"""plant.yaml: one production line."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, field_serializer, model_validator

from n2o_pipeline.core import channels as channel
from n2o_pipeline.core.clock import Clock
from n2o_pipeline.plant.consistency import inconsistencies, list_rules
from n2o_pipeline.plant.instruments import CONVERTED_FLOWS, InstalledInstrument, Instrument, TailGas, ValueCorrection
from n2o_pipeline.plant.sources import Source, Supersession
from n2o_pipeline.plant.values import (
    Amount,
    ChannelNames,
    Moment,
    OpenSpanned,
    Positive,
    QuantityName,
    Spanned,
    Text,
    ZoneName,
)
from n2o_pipeline.plant.yaml_file import KeyProblem, ListRule, Section, valid_items


class Calibration(Section):
    """A function that applies from a date. One that starts on or after its channel's first QAL2 blocks the plant."""

    channel: QuantityName
    start: Moment = Field(alias="from")
    slope: Positive
    intercept: float = 0.0


class Event(Spanned):
    kind: Literal["shutdown", "ams_fault", "abatement_off"]
    reason: str | None = None
    channels: ChannelNames = (channel.N2O, channel.STACK_FLOW)
    """Those that a fault voids. By default the tail gas N2O and flow."""

    @property
    def names_channels(self) -> bool:
        return "channels" in self.model_fields_set

    @field_serializer("channels")
    def _named_channels(self, channels: tuple[str, ...]) -> tuple[str, ...] | None:
        """A fault that names none also voids an air balance, so a fingerprint must tell it from one that names two."""
        return channels if self.names_channels else None

    @model_validator(mode="after")
    def _check_channels(self) -> Self:
        if self.kind != "ams_fault" and self.names_channels:
            raise KeyProblem(("channels",), "only an ams_fault has channels")
        return self


class Campaign(OpenSpanned):
    """The life of one set of primary gauzes, from stop to stop. Leave `end` out while it runs."""

    id: Text
    role: Literal["historical", "baseline", "project"]
    gauze_supplier: str | None = None
    """A change is recorded, and alters no figure."""
    gauze_composition: str | None = None
    """Compared without regard to case or spaces."""
    wire_diameter_um: Positive | None = None
    mesh_per_cm: Positive | None = None
    gauze_count: Annotated[int, Field(ge=1)] | None = None
    abnormal: bool = False
    """Leaves a historical or baseline campaign out."""
    composition_justification: str | None = None
    """Lifts the cap on a baseline with a new gauze."""
    representativeness_justification: str | None = None
    """Lets a baseline stand that differs from history."""

    @property
    def composition(self) -> str:
        """The gauze composition, without regard to case or spaces."""
        return "".join((self.gauze_composition or "").split()).casefold()

    @property
    def catalyst(self) -> tuple[object, ...]:
        """The full specification of the gauzes."""
        return self.composition, self.wire_diameter_um, self.mesh_per_cm, self.gauze_count


class Plant(Section):
    """The keys of plant.yaml that belong to no methodology. They are enough to read the extracts."""

    LISTS: ClassVar[dict[str, ListRule]] = {
        "events": ListRule(spans="may overlap"),
        "campaigns": ListRule(spans="in sequence"),
        "calibrations": ListRule(),
        "corrections": ListRule(spans="may overlap"),
        "instruments": ListRule(spans="may overlap"),
        "quality_assurance": ListRule(unique="{channel}"),
    }

    name: str | None = None
    """For the reports."""
    jurisdiction: Text | None = None
    timezone: ZoneName
    """A name such as `Europe/Madrid`, or an offset such as `"+01:00"`."""
    design_capacity_t_per_year: Annotated[Amount, Field(gt=0)] | None = None
    burner_pressure_kpa: Positive | None = None
    """For default factors that go by the plant's pressure."""
    sources: Annotated[tuple[Source, ...], Field(min_length=1)]
    supersedes: tuple[Supersession, ...] = ()
    calibrations: tuple[Calibration, ...] = ()
    corrections: tuple[ValueCorrection, ...] = ()
    events: tuple[Event, ...] = ()
    campaigns: tuple[Campaign, ...] = ()
    tail_gas: TailGas = TailGas()
    quality_assurance: tuple[Instrument, ...] = ()
    instruments: tuple[InstalledInstrument, ...] = ()
    answers: dict[str, Text] = Field(default_factory=dict)
    """The plant's answers, each under its warning's key. A code in place of the key answers all of its kind."""

    @property
    def clock(self) -> Clock:
        return Clock(self.timezone)

    @property
    def zone_names(self) -> set[str]:
        return {self.timezone, *(source.timezone for source in self.sources if source.timezone)}

    def campaigns_as(self, role: str) -> list[Campaign]:
        found = [campaign for campaign in self.campaigns if campaign.role == role]
        return sorted(found, key=lambda campaign: self.clock.start(campaign.start))

    def qal2_years(self, instrument: Instrument) -> int:
        """How long a QAL2 stays current at this plant."""
        return instrument.qal2_years

    def only(self, keys: Collection[str]) -> Self:
        """A copy that lacks all other keys, so that a step cannot read what its fingerprint leaves out."""
        copy = self.model_copy()
        for key in set(type(self).model_fields) - set(keys):
            del copy.__dict__[key]
        return copy

    @model_validator(mode="after")
    def _check_consistency(self) -> Self:
        rules = list_rules(type(self))
        lists = {key: dict(enumerate(getattr(self, key))) for key in rules}
        for problem in inconsistencies(self.clock, lists, rules):
            raise problem
        return self

    @model_validator(mode="after")
    def _check_flow_meter(self) -> Self:
        tested = [instrument.channel for instrument in self.quality_assurance]
        calibrated = [*tested, *(item.channel for item in self.calibrations)]
        for index, name in enumerate(tested):
            path = ("quality_assurance", index, "channel")
            if name in CONVERTED_FLOWS and name not in self.tail_gas.inputs:
                raise KeyProblem(path, f"with `tail_gas: {{flow: {self.tail_gas.flow}}}`, {name} is not used")
            if name in CONVERTED_FLOWS and channel.STACK_FLOW in calibrated:
                problem = (
                    f"{channel.STACK_FLOW} is the same meter. Declare all its tests and calibrations under one name"
                )
                raise KeyProblem(path, problem)
        return self

    @classmethod
    def further_problems(cls, data: dict[str, Any]) -> Iterator[KeyProblem]:
        rules = list_rules(cls)
        lists = {key: valid_items(cls, key, data) for key in rules}
        with suppress(ValidationError):
            zone_name = TypeAdapter(ZoneName).validate_python(data.get("timezone"))
            yield from inconsistencies(Clock(zone_name), lists, rules)


class SizedPlant(Plant):
    """A plant with all that the hourly table needs."""

    jurisdiction: Text
    """Selects the regulations. Only letters and digits are compared, in any case."""
    design_capacity_t_per_year: Annotated[Amount, Field(gt=0)]
    """As 100 % acid."""

    @model_validator(mode="after")
    def _check_readings(self) -> Self:
        if not any(source.kind == "readings" for source in self.sources):
            raise KeyProblem(("sources",), "add a source of readings; a production log alone delivers no hours")
        return self
