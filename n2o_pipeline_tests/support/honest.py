"""Small synthetic plants that follow every rule, with round numbers. Each makes 25 t of acid in a running hour."""

import pandas as pd

from n2o_pipeline import api
from n2o_pipeline_tests.support import plants
from n2o_pipeline_tests.support.plants import ACID, BURNER, FLOW, N2O, NH3, PRIMARY, REACTOR, SECONDARY, Case

RUN_DAYS = 6
NEW_PLANT = {"earlier_abatement": "none", "regulation_at_start": False}
OLD_PLANT = NEW_PLANT | {"production_started": "1990-01-01", "capacity_2005_t_per_year": 263_520, "nscr": False}


def tested(channel, date):
    instrument = plants.instrument(channel, date)
    if channel == FLOW:
        instrument["qal2"][0]["pairs"] = [[10_000 * n, 10_000 * n] for n in range(1, 16)]
    return instrument


def acm0019(days=20):
    """From 1 January 2021. Each hour earns (62.5 - 10) kg × 265 = 13.9125 credits."""
    case = plants.acm0019(days=days)
    case.hours[NH3] = 7_000.0
    case.config["eligibility"] = dict(NEW_PLANT)
    case.config["quality_assurance"] = [tested(N2O, "2020-12-01"), tested(FLOW, "2020-12-01")]
    return case


def _in_runs(names):
    """Each campaign runs for six days from a Sunday of 2012, and the plant stands on the seventh."""
    roles = {"H": "historical", "B": "baseline", "P": "project"}
    hours = pd.date_range("2012-01-01", periods=24 * (RUN_DAYS + 1) * len(names), freq="h", name="timestamp")
    config = plants.acm0019().config | {"campaigns": []}
    case = Case(config, pd.DataFrame({ACID: 25.0, **BURNER}, hours))
    for number, name in enumerate(names):
        start = hours[0] + pd.Timedelta(days=(RUN_DAYS + 1) * number)
        end = start + pd.Timedelta(days=RUN_DAYS - 1)
        config["campaigns"].append(plants.campaign(name, roles[name[0]], str(start.date()), str(end.date())))
    return case


def _with_stops(case):
    case.hours.loc[case.hours.index.day_name() == "Saturday", :] = 0.0
    return case


def am0034():
    """History from 1 January, the baseline from 5 February at 8 kg/t, and P1 to P3 from 12 February at 1 kg/t.

    EF_BL is 7.6 kg/t, so a project campaign of 3,600 t earns 3,600 × 6.6 × 0.31 = 7,365.6 credits.
    """
    case = _in_runs(["H1", "H2", "H3", "H4", "H5", "B", "P1", "P2", "P3"])
    case.level(FLOW, 100_000).level(N2O, 2_000).level(N2O, 250, "2012-02-12")
    period = {"methodology": "AM0034", "start": "2012-02-12", "end": "2012-03-03", "uncertainty_pct": 5}
    case.config["crediting_periods"] = [period]
    case.config["eligibility"] = OLD_PLANT | {"catalyst_installed": "2012-02-12"}
    case.config["quality_assurance"] = [tested(N2O, "2011-12-01"), tested(FLOW, "2011-12-01")]
    return _with_stops(case)


def am0051():
    """History from 1 January. P1 starts on 5 February with two days that measure the NDF; P2 and P3 follow.

    As in `plants.am0051`, each of the 384 hours that count has BE = 0.154812 t and PE = 0.021 t, so 41.48 credits.
    """
    case = _in_runs(["H1", "H2", "H3", "H4", "H5", "P1", "P2", "P3"])
    case.level(REACTOR, 100_000).level(PRIMARY, 2_000).level(SECONDARY, 2_000).level(N2O, 1_800)
    case.level(SECONDARY, 200, "2012-02-07").level(N2O, 180, "2012-02-07")
    secondary = {"id": "S1", "ndf_start": "2012-02-05", "ndf_end": "2012-02-06", "start": "2012-02-07"}
    period = plants.am0051().period | {"start": "2012-02-05", "end": "2012-02-25", "secondary_campaigns": [secondary]}
    case.config["crediting_periods"] = [period]
    case.config["eligibility"] = dict(OLD_PLANT)
    case.config["quality_assurance"] = [tested(channel, "2011-12-01") for channel in (N2O, PRIMARY, SECONDARY)]
    return _with_stops(case)


def calculated(case, folder):
    return api.calculate(case.write(folder), "p")


def stakes(results, severity="warning"):
    """By code, the tonnes that the findings of one severity put at stake."""
    by_code = {}
    for item in results.findings:
        if item["severity"] == severity:
            earlier = by_code.get(item["code"])
            by_code[item["code"]] = item["tco2e_at_stake"] if earlier is None else earlier + item["tco2e_at_stake"]
    return by_code
