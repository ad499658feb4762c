"""The page of a plant's review: the documents to ask for, and what rests on each."""

import threading

from starlette.responses import Response

from n2o_pipeline.pages.visit import Visit
from n2o_pipeline.review.overview import overview_of
from n2o_pipeline.review.reviewing import Review, review_of

_pricing = threading.Lock()
"""A review calculates the plant again for each declaration, so a server makes one at a time, and keeps it."""


def review_page(visit: Visit) -> Response:
    version = visit.version
    reviews: dict[tuple[str, str], Review] = visit.request.app.state.reviews
    with _pricing:
        if (version.plant, version.key) not in reviews:
            reviews[version.plant, version.key] = review_of(version.archived_inputs(), version.results.values())
    review = reviews[version.plant, version.key]
    outcome = version.outcome
    stated = (
        sum(row["credits"] for row in outcome["years"]),
        sum(row["co2e_t"] for row in outcome.get("emissions", [])),
    )
    return visit.page(
        "review.html",
        overview=None if review.is_blocked else overview_of(review),
        blocks=review.findings_of("blocking"),
        differs=stated != (review.credits, sum(regime.co2e_t for regime in review.regimes)),
    )
