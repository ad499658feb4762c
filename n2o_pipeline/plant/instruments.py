"""The `instruments` of plant.yaml: what measured each channel, and its calibration certificates."""

from typing import Annotated, ClassVar, Self

from pydantic import Field, model_validator

from n2o_pipeline.plant.values import OpenSpanned, Percent, QuantityName, Spanned, Text
from n2o_pipeline.plant.yaml_file import ListRule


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
