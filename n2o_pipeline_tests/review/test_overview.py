"""What `n2o review` shows on its one screen."""

import pytest

from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.review import reviewing
from n2o_pipeline.review.overview import overview_of
from n2o_pipeline.review.reviewing import PricedDeclaration, RegimeReview, Review
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.plants import ACID, N2O


def row(document, tco2e, blocks=False):
    return PricedDeclaration({"some_key": 1}, "another value", tco2e, blocks, "one value", document)


def test_rows_of_one_document_are_one_request_and_general_or_small_rows_are_none():
    rows = [row(documents.REGISTRATION, 1_000), row("a", 90), row("b", 50), row("a", 40), row("c", 5), row("d", 4)]
    overview = overview_of(Review(False, 1_000, [], rows))
    (credits,) = overview.figures
    requests = [(request.document, request.tco2e, len(request.rows)) for request in credits.requests]
    assert requests == [("A", 90, 2), ("B", 50, 1), ("C", 5, 1)]
    assert credits.rows == rows
    headings = [item.partition(":")[0] for item in overview.checklist]
    assert headings == ["The registration", "The laboratory's list of its visits", "The shift log"]


def test_what_would_block_a_report_comes_after_what_would_raise_it():
    regime = RegimeReview("EU_ETS", 1_000, [row("a", 1_000, blocks=True), row("b", 50)])
    (report,) = overview_of(Review(False, 0, [], [], (regime,))).figures
    assert [request.reason for request in report.requests] == [
        "Declared: one value. With another value, the report rises by 50 tCO2e.",
        "Declared: one value. With another value, the report cannot be made.",
    ]


def test_a_plant_with_credits_and_a_report_shares_one_screen_between_them(inputs, monkeypatch):
    rows = [row(f"paper {number}", 500 - number) for number in range(30)]
    both = Review(False, 1_000, [], rows, (RegimeReview("EU_ETS", 1_000, rows),))
    monkeypatch.setattr(reviewing, "review_of", lambda _inputs, **_: both)
    text = n2o("review", honest.acm0019(days=1).write(inputs), "p").stdout
    assert 38 <= len(text.splitlines()) <= 40
    for part in text.split("ask for\n")[1:]:
        shown = part.count("Paper ")
        assert shown >= 5
        assert f"And {30 - shown} more above 0.5 %." in part
    assert text.count("ask for\n") == 2
    assert n2o("review", inputs, "p", "--all").stdout.count("Paper 29") == 2


def test_open_warnings_come_first_then_the_documents_then_the_checklist(inputs):
    """Each day makes 600 t of acid. Its baseline of 1.5 t of N2O is 397.5 credits, and 40 % of that is 159."""
    case = honest.acm0019(days=4).put("2021-01-02 00:00", "2021-01-02 07:00", **{N2O: None})
    text = n2o("review", case.write(inputs), "p").stdout
    review = n2o_json("review", inputs, "p")
    (warning,) = [finding for finding in review["findings"] if finding["severity"] == "warning"]

    in_order = [
        "2 January 2021",
        warning["answer_key"],
        "1. Proof that the acid meter reports 100 % acid",
        "Declared: tonnes of 100 % acid. With tonnes of a 60 % solution, 636 credits fall away.",
        "no limit on N2O is left out",
        "no failed test is left out",
    ]
    places = [text.index(part) for part in in_order]
    assert places == sorted(places)
    assert "_" not in text
    rows = {item["key"]: item for item in review["declarations"]}
    assert rows[f"sources[0].channels.{ACID}.strength_pct"]["document"] in text
    assert rows["jurisdiction"]["on_checklist"]


@pytest.mark.slow
def test_all_gives_the_keys_and_the_small_rows(inputs):
    text = n2o("review", honest.acm0019(days=2).write(inputs), "p", "--all").stdout
    assert "design_capacity_t_per_year" in text
    assert "timezone: UTC" in text
