"""regulations.yaml: legal limits on N2O, by jurisdiction."""

import unicodedata
from typing import Literal, Self

from pydantic import Field, model_validator

from n2o_pipeline.core.clock import Clock, Span
from n2o_pipeline.plant.values import Amount, Moment, NotNegative, Text
from n2o_pipeline.plant.yaml_file import KeyProblem, Section

LIMIT_UNITS = {"kg_per_t": "kg/t", "t_per_year": "t/year", "kg_per_h": "kg/h", "mg_per_nm3": "mg/Nm3"}


def territory(jurisdiction: str) -> str:
    """Its letters and digits alone, since a regulation missed over a stray character would over-credit."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", jurisdiction).casefold()))


class Regulation(Section):
    """A legal limit. It gives exactly one of `kg_per_t`, `t_per_year`, `kg_per_h` and `mg_per_nm3`."""

    id: Text
    jurisdiction: Text
    start: Moment = Field(alias="from")
    until: Moment | None = None
    """Its last day."""
    pollutant: Literal["N2O", "NOx"] = "N2O"
    """A NOx rule needs no limit and changes no figure. If it starts within a period that has a measured baseline,
    a warning asks for that to be reassessed."""
    reference: str | None = None
    kg_per_t: NotNegative | None = None
    t_per_year: Amount | None = None
    kg_per_h: NotNegative | None = None
    mg_per_nm3: Amount | None = None

    @property
    def form(self) -> str:
        return next(form for form in LIMIT_UNITS if getattr(self, form) is not None)

    @property
    def limit(self) -> float:
        return getattr(self, self.form)

    @property
    def limit_text(self) -> str:
        return f"{self.limit:g} {LIMIT_UNITS[self.form]}" if self.pollutant == "N2O" else "on NOx"

    def span(self, clock: Clock) -> Span:
        return clock.span(self.start, self.until)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.pollutant == "N2O" and sum(getattr(self, form) is not None for form in LIMIT_UNITS) != 1:
            raise ValueError(f"give exactly one of {', '.join(LIMIT_UNITS)}")
        if not self.span(Clock("UTC")):
            raise KeyProblem(("until",), "`until` must not come before `from`")
        return self


def on_n2o(regulations: tuple[Regulation, ...]) -> tuple[Regulation, ...]:
    return tuple(rule for rule in regulations if rule.pollutant == "N2O")


class Regulations(Section):
    regulations: tuple[Regulation, ...] = ()

    def of(self, jurisdiction: str) -> tuple[Regulation, ...]:
        return tuple(rule for rule in self.regulations if territory(rule.jurisdiction) == territory(jurisdiction))

    @model_validator(mode="after")
    def _check_ids(self) -> Self:
        keys = [(territory(rule.jurisdiction), rule.id) for rule in self.regulations]
        for index, key in enumerate(keys):
            if key in keys[:index]:
                raise KeyProblem(("regulations", index, "id"), f"the id {key[1]!r} is used twice")
        return self
