"""A plant's corrections as every report shows them: what each does, why, and what it is worth."""

from dataclasses import dataclass

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import counted
from n2o_pipeline.plant.instruments import ValueCorrection
from n2o_pipeline.review.instruments import correction_declaration
from n2o_pipeline.review.reviewing import PricedDeclaration, review_of
from n2o_pipeline.store.publication import Publication

CREDITS = "credits"
NOT_PRICED = "not known, since today's rules block these inputs"


@dataclass(frozen=True)
class ShownCorrection:
    index: int
    """Its place in `corrections`."""
    declared: ValueCorrection
    tco2e: dict[str, int | None]
    """With it less without it, for "credits" and for each regime's emissions. None if the plant needs it to run."""

    @property
    def quantity(self) -> str:
        return CHANNELS[self.declared.channel].meaning

    @property
    def formula(self) -> str:
        text = f"{self.declared.slope:.7g} × value"
        if intercept := self.declared.intercept:
            text += f" {'+' if intercept > 0 else '-'} {abs(intercept):.7g} {CHANNELS[self.declared.channel].unit}"
        return text

    @property
    def effect(self) -> str:
        return "; ".join(_effect(name, tco2e) for name, tco2e in self.tco2e.items()) or NOT_PRICED


def _effect(name: str, tco2e: int | None) -> str:
    if tco2e is None:
        return "without it the plant is blocked"
    if name != CREDITS:
        return f"{abs(tco2e):,} tCO2e {'less' if tco2e < 0 else 'more'} reported under {name}"
    if not tco2e:
        return "no change in credits"
    return counted(abs(tco2e), "fewer credit" if tco2e < 0 else "more credit")


def corrections_of(publication: Publication, span: Span | None = None) -> list[ShownCorrection]:
    """With a span, only its credits are priced, and a correction outside it is shown only if it changes them."""
    plant = publication.configuration
    shown = _priced(publication, list(range(len(plant.corrections))), span)
    if span is None:
        return shown
    return [item for item in shown if item.declared.span(plant.clock) & span or item.tco2e.get(CREDITS, 0) != 0]


def corrections_during(publication: Publication, span: Span) -> list[ShownCorrection]:
    """Each is priced whole."""
    plant = publication.configuration
    indexes = [index for index, item in enumerate(plant.corrections) if item.span(plant.clock) & span]
    return _priced(publication, indexes, None)


def _priced(publication: Publication, indexes: list[int], span: Span | None) -> list[ShownCorrection]:
    if not indexes:
        return []
    plant = publication.configuration
    declarations = [correction_declaration(plant, index) for index in indexes]
    review = review_of(publication.archived_inputs(), publication.results.values(), span, only=declarations)
    prices: dict[str, list[PricedDeclaration]] = {CREDITS: review.prices}
    prices |= {regime.name: regime.prices for regime in review.regimes}
    shown = []
    for index, declaration in zip(indexes, declarations, strict=True):
        tco2e = {}
        for name, rows in prices.items():
            # A price is what the plant gains by a declaration, so for emissions it is what it reports less.
            sign = 1 if name == CREDITS else -1
            for row in rows:
                if row.settings == declaration.settings:
                    tco2e[name] = None if row.blocks else sign * row.tco2e
        shown.append(ShownCorrection(index, plant.corrections[index], tco2e))
    return shown
