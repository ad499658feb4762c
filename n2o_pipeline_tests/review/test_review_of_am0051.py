"""AM0051's prices in `n2o review`. An hour has Q_PC = 184.3 kg, a baseline of 154.812 kg and emissions of 21 kg."""

from n2o_pipeline.methodologies.am0051.scenarios.declarations import declarations
from n2o_pipeline_tests.support.plants import ACID, N2O, NH3, PRIMARY, am0051
from n2o_pipeline_tests.support.priced import review_prices, tonnes

CREDITS_OF_1_KG_AN_HOUR = 96 * 0.31


def price_at(baseline_kg, project_kg):
    return tonnes((154.812 - 21 - (baseline_kg - project_kg)) * CREDITS_OF_1_KG_AN_HOUR)


def test_the_uncertainties_are_priced_singly_and_together(calculate):
    """√(7.5² + 4²) = 8.5, √(3² + 8²) = 8.544 and √(7.5² + 8²) = 10.966. The 3 and 2 % become 7.5; 5 and 4 % double."""
    assert review_prices(calculate(am0051()), declarations, "uncertainty_pct") == {
        "uncertainty_pct.reactor_flow": price_at(200 * 0.925 * 0.95 * 0.84, 20 * 1.085),
        "uncertainty_pct.n2o_primary": price_at(200 * 0.97 * 0.9 * 0.9 * 0.98 / 1.1, 21),
        "uncertainty_pct.n2o_secondary": price_at(154.812, 20 * 1.08544),
        "uncertainty_pct.n2o_tail": price_at(184.3 * 0.9 * 0.925 / 1.05, 21),
        "uncertainty_pct": price_at(200 * 0.925 * 0.9 * 0.9 * 0.925 / 1.1, 20 * 1.10966),
    }


def test_ndf_windows_and_catalyst_changes_are_priced_against_the_lowest_ndf_and_a_change_in_a_stop(calculate):
    """The 2nd would give an NDF of 0.7. The 1st has less N2O, but the usual ratio.

    S2 may not go back to the 5th, when S1's catalyst was in. S1 has 24 hours that count, and S2 has 12 before its
    stop and 24 after it.
    """
    case = am0051()
    case.level(PRIMARY, 1_000, "2012-01-01", "2012-01-01").level(N2O, 900, "2012-01-01", "2012-01-01")
    case.level(N2O, 1_500, "2012-01-02", "2012-01-02").level(N2O, 1_800, "2012-01-06", "2012-01-06")
    case.put("2012-01-07 12:00", "2012-01-07 23:00", **{ACID: 0, NH3: 0})
    campaigns = case.period["secondary_campaigns"]
    campaigns[0]["end"] = "2012-01-05"
    campaigns.append({"id": "S2", "ndf_start": "2012-01-06", "ndf_end": "2012-01-06", "start": "2012-01-07"})
    prices = review_prices(calculate(case), declarations, "secondary_campaigns")

    assert prices["secondary_campaigns[0].ndf_start"] == tonnes(60 * 184.3 * (0.84 - 0.7) * 0.31)
    assert prices["secondary_campaigns[1].ndf_start"] == 0
    assert prices["secondary_campaigns[*].ndf_start"] == tonnes(60 * 184.3 * (0.84 - 0.7) * 0.31)
    assert prices["secondary_campaigns"] == tonnes(60 * 15.4812 * 0.31)
    assert prices["secondary_campaigns[1].end"] == tonnes(24 * (154.812 - 21) * 0.31)
