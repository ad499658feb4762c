"""Changes to the small synthetic plants that the tests of several modules need."""

from n2o_pipeline_tests.support.plants import BURNER, FLOW, N2O, acm0019, am0034, campaign

GOOD_AST = {"pairs": [[100, 101], [110, 109], [120, 120], [130, 132], [140, 138]]}
"""Against a slope of 1, its differences average 0."""
BAD_AST = {"pairs": [[100, 120], [110, 130], [120, 140], [130, 150], [140, 160]]}
"""Against a slope of 1, it finds an error of 20 in 120, which is one sixth."""

STACK = {"stack_temp_c": 273.15, "stack_pressure_pa": 2 * 101_325 * 0.9}
"""At twice the normal temperature in kelvin, so that an actual m3 is 0.9 Nm3."""
WET_FLOW = {"flow_basis": "wet", "concentration_basis": "dry"}
DRY_FLOW = {"flow_basis": "dry", "concentration_basis": "wet"}


def with_tests(case, *instruments):
    case.config["quality_assurance"] = list(instruments)
    return case


def certified_qal2(date, slope, intercept=0, **more):
    return {"date": date, "passed": "pass", "report": "R-1", "slope": slope, "intercept": intercept, **more}


def corrected(case, start, end, slope, channel=N2O, **more):
    correction = {"channel": channel, "start": start, "end": end, "slope": slope, "reason": "Span gas had expired"}
    case.config.setdefault("corrections", []).append(correction | more)
    return case


def with_log(case, *rows):
    """Each row is the text `date,tonnes,hours`."""
    case.config["sources"].append({"files": "log.csv", "kind": "production_log"})
    case.files["log.csv"] = "\n".join(["date,hno3_t,operating_hours", *rows, ""])
    return case


def converted(tail_gas, meter, flow, **constants):
    """The ACM0019 plant, whose flow has this mean in the channel `meter`. `constants` are further channels."""
    case = acm0019()
    case.hours[meter] = case.hours.pop(FLOW) * flow / 100_000
    case.config["tail_gas"] = tail_gas
    return case.put(None, "2021-01-04", **constants)


def short_second_campaign():
    """P2 makes 600 t. The baseline's first 600 t have 1,800 mg/Nm3 and 90,000 Nm3/h, its last 2,200 and 110,000."""
    case = am0034()
    case.level(N2O, 1_800, "2012-01-03", "2012-01-03")
    case.level(FLOW, 90_000, "2012-01-03", "2012-01-03")
    case.level(N2O, 2_200, "2012-01-04", "2012-01-04")
    case.level(FLOW, 110_000, "2012-01-04", "2012-01-04")
    case.campaign("P2")["end"] = "2012-01-07"
    return case


def documented(parameter, source, low, high):
    return {"parameter": parameter, "source": source, "min": low, "max": high, "reference": "Synthetic document"}


def without_history():
    """The AM0034 plant with no data of its historical campaign, and ranges from literature."""
    case = am0034()
    case.hours = case.hours["2012-01-03":].copy()
    case.config["permitted_ranges"] = [
        documented(name, "literature", value - 1, value + 1) for name, value in BURNER.items()
    ]
    case.config["normal_campaign_t"] = 1_200
    return case


def history_without_data():
    """The AM0034 plant, which also lists a campaign from before its first reading."""
    case = am0034()
    case.config["campaigns"].append(campaign("H0", "historical", "2011-06-01", "2011-12-31"))
    return case


def change_of_methodology():
    """Under AM0034 the project emits 8 kg/t against 7.6. Under ACM0019 it saves (100 - 25) kg an hour."""
    case = am0034(projects=1)
    case.level(N2O, 2_000, "2012-01-05", "2012-01-05")
    case.period["end"] = "2012-01-05"
    case.campaign("P1")["end"] = "2012-01-05"
    later = {"methodology": "ACM0019", "start": "2012-01-06", "end": "2012-01-06", "abatement": "secondary", "case": 1}
    case.config["crediting_periods"].append(later | {"existing_factors": {2012: 4}})
    return case


def renewed(case, end, start):
    """Its crediting period stops at `end`, and another like it runs from `start` to where the first one ended."""
    case.config["crediting_periods"].append(case.period | {"start": start})
    case.period["end"] = end
    return case


def with_campaign_factors(*factors_kg_per_t):
    """The AM0034 plant, with one project campaign for each EF_n."""
    case = am0034(projects=len(factors_kg_per_t))
    for number, kg_per_t in enumerate(factors_kg_per_t, 1):
        case.level(N2O, 250 * kg_per_t, case.campaign(f"P{number}")["start"])
    return case


def repeated_baseline(n2o_mg_nm3):
    """P1 and P4 have the first gauze. P2 is a second baseline campaign with a new gauze, which P3 has too."""
    case = am0034(projects=4)
    case.level(N2O, n2o_mg_nm3, "2012-01-07", "2012-01-08")
    case.campaign("P2").update(role="baseline", gauze_composition="New")
    case.campaign("P3").update(gauze_composition="New")
    return case
