"""A review as people read it: open warnings, documents to ask for, and a checklist. Displays add nothing to this."""

from collections.abc import Sequence
from dataclasses import dataclass

from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import open_warnings, warnings_in
from n2o_pipeline.hourly.wording import sentence_start
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.review.reviewing import PricedDeclaration, Review

LEAST_SHARE_PCT = 0.5
"""A document on which less of a figure rests is not asked for."""

_NEVER_PRICED = (documents.ALL_TESTS, documents.ALL_EVENTS)
"""What a plant can simply leave out. No alternative bounds that, so every checklist has them."""


@dataclass(frozen=True)
class DocumentRequest:
    """One document, with the costliest of the declarations that it settles."""

    document: str
    """With a capital, to stand alone."""
    reason: str
    """Two sentences: what was declared, and what follows if it is untrue."""
    tco2e: int
    rows: list[PricedDeclaration]
    """All that it settles, largest first."""


@dataclass(frozen=True)
class ReviewedFigure:
    """The credits, or one regime's reported emissions."""

    regime: str | None
    """None for the credits."""
    total_tco2e: int
    requests: list[DocumentRequest]
    """Largest first. Under a regime, those come last that would block the report."""
    rows: list[PricedDeclaration]
    """Every declaration, largest first: also those of the checklist, and those too small for a request."""

    @property
    def statement(self) -> str:
        """It follows the plant's name."""
        if self.regime:
            return f"reports {self.total_tco2e:,} tCO2e under {self.regime}"
        return f"earns {counted(self.total_tco2e, 'credit')}"


@dataclass(frozen=True)
class Overview:
    open_warnings: list[FindingJson]
    answered_warnings: list[FindingJson]
    figures: list[ReviewedFigure]
    checklist: list[str]


def overview_of(review: Review) -> Overview:
    """Of a plant that is not blocked."""
    figures = []
    if review.prices:
        figures.append(_reviewed(None, review.credits, review.prices))
    figures += [_reviewed(regime.name, regime.co2e_t, regime.prices) for regime in review.regimes]

    needed = {*_NEVER_PRICED, *(row.document for figure in figures for row in figure.rows)}
    return Overview(
        open_warnings=open_warnings(review.findings),
        answered_warnings=[warning for warning in warnings_in(review.findings) if "answer" in warning],
        figures=figures,
        checklist=[sentence_start(item) for item in documents.CHECKLIST if item in needed],
    )


def _reviewed(regime: str | None, total_tco2e: int, rows: Sequence[PricedDeclaration]) -> ReviewedFigure:
    """The rows come largest first, and so the documents do too."""
    large = [row for row in rows if row.tco2e > 0 and 100 * row.tco2e >= LEAST_SHARE_PCT * total_tco2e]
    if regime:
        # A blocked plant loses its credits, but a blocked report says nothing of the tonnes that it would gain.
        large.sort(key=lambda row: row.blocks)

    requests: dict[str, DocumentRequest] = {}
    for row in large:
        if row.document not in documents.CHECKLIST and row.document not in requests:
            settled = [other for other in rows if other.document == row.document]
            reason = _reason(row, regime)
            requests[row.document] = DocumentRequest(sentence_start(row.document), reason, row.tco2e, settled)
    return ReviewedFigure(regime, total_tco2e, list(requests.values()), list(rows))


def _reason(row: PricedDeclaration, regime: str | None) -> str:
    if regime and row.blocks:
        outcome = "the report cannot be made"
    elif regime:
        outcome = f"the report rises by {row.tco2e:,} tCO2e"
    elif row.tco2e == 1:
        outcome = "1 credit falls away"
    else:
        outcome = f"{'all ' if row.blocks else ''}{row.tco2e:,} credits fall away"
    return f"Declared: {row.claim}. With {row.against}, {outcome}."
