"""The hours that a figure names, by which its tonnes lead back to lines of the raw files."""

import numpy as np

from n2o_pipeline.methodologies.crediting.catalogue.figures import production_hours, substitution_hours
from n2o_pipeline_tests.support.plants import FLOW, N2O
from n2o_pipeline_tests.support.timelines import marked, running


def test_production_names_each_hour_once_by_what_it_rests_on():
    hours = running(5).assign(production_basis=["meter", "log", "no figure", "not operating", "meter"])
    assert [(selection.use, selection.reason, marked(selection.mask)) for selection in production_hours(hours)] == [
        ("used", "metered", [0, 4]),
        ("used", "share of the logged day", [1]),
        ("left out", "no production figure", [2]),
        ("left out", "not operating", [3]),
    ]


def test_a_substituted_hour_is_named_once_by_the_first_channel_that_it_lacks():
    """The last hour lacks both too, but it is stopped and so not substituted."""
    columns = {
        N2O: [np.nan, np.nan, 100, np.nan],
        f"{N2O}_status": ["declared fault", "dead signal", "measured", "dead signal"],
        FLOW: [100_000, np.nan, np.nan, np.nan],
        f"{FLOW}_status": ["measured", "low coverage", "low coverage", "low coverage"],
    }
    hours = running(4, stops=[(3, 4)]).assign(**columns)
    selections = substitution_hours(hours, hours.operating, [N2O, FLOW])
    assert [(selection.reason, marked(selection.mask)) for selection in selections] == [
        (f"{N2O}: declared fault", [0]),
        (f"{N2O}: dead signal", [1]),
        (f"{FLOW}: low coverage", [2]),
    ]
