"""Synthetic plants that between them take every path of the calculation. The workbook must follow each."""

from functools import partial

from n2o_pipeline_tests.support import variants
from n2o_pipeline_tests.support.plants import (
    ACID,
    FLOW,
    N2O,
    NH3,
    PRIMARY,
    SECONDARY,
    TEMPERATURE,
    acm0019,
    am0034,
    am0051,
    instrument,
)
from n2o_pipeline_tests.support.variants import BAD_AST, GOOD_AST, STACK, WET_FLOW, certified_qal2


def certified(channel, start, valid_until, accuracy_pct=2, **more):
    certificate = {"id": "C-1", "start": start, "end": valid_until}
    return {"channel": channel, "start": start, "accuracy_pct": accuracy_pct, "certificates": [certificate], **more}


def long_am0034():
    """Twelve campaigns, with downtime, a peak, a stop, a new gauze, a capacity cap and each form of regulation."""
    case = am0034(projects=12)
    case.level(N2O, 100, "2012-01-25")
    case.put("2012-01-03 00:00", **{N2O: None})
    case.put("2012-01-03 07:00", **{N2O: 9_000})
    case.put("2012-01-04 01:00", **{TEMPERATURE: 891})
    case.put("2012-01-06 03:00", **{FLOW: None})
    case.put("2012-01-09 00:00", **{ACID: 0, NH3: 0})
    case.event("abatement_off", "2012-01-07 00:00", "2012-01-07 03:00")
    case.campaign("P3")["gauze_composition"] = "New"
    case.config["design_capacity_t_per_year"] = 200_000
    case.regulate("2012-01-12", until="2012-01-15", kg_per_t=5)
    case.regulate("2012-01-15", until="2012-01-18", t_per_year=900)
    case.regulate("2012-01-18", until="2012-01-21", kg_per_h=90)
    return case.regulate("2012-01-21", until="2012-01-24", mg_per_nm3=800)


def other_readings(downtime, qal2_method=None):
    """AM0034 with the other option of each reading, and with every kind of test of its instruments."""
    case = variants.short_second_campaign()
    case.put("2012-01-05 00:00", **{ACID: 0, NH3: 0})
    case.put("2012-01-05 01:00", **{N2O: 400})
    case.put("2012-01-05 09:00", **{N2O: None})
    case.config["am0034_readings"] = {"cut": "everything", "downtime": downtime, "ammonia_maxima": "trimmed"}
    case.period.update(uncertainty_pct=None, uncertainty_components_pct={"a": 3, "b": 4})

    checks = [{"date": f"2012-01-0{day}", "zero": day, "span": 99 - day, "adjusted": day == 3} for day in range(1, 6)]
    qal3 = {"span_reference": 100, "zero_sd": 1, "span_sd": 2, "checks": checks}
    analyser = instrument(date="2011-01-06", slope=1.02, qal3=qal3, ast=[{"date": "2012-01-07", **GOOD_AST}])
    analyser["qal2"][0]["method"] = qal2_method
    variants.with_tests(case, analyser, instrument(FLOW))
    return case.regulate("2012-01-06", mg_per_nm3=1_000)


def renewed_am0034():
    """P4 spans the first renewal, P8 lies in the gap before the second, and P11 is below the floor."""
    case = variants.with_campaign_factors(2, 1, 3, 2, 2, 2, 2, 5, 2, 2, 0.5)
    days = [("2012-01-05", "2012-01-11"), ("2012-01-12", "2012-01-18"), ("2012-01-21", "2012-01-26")]
    case.config["crediting_periods"] = [case.period | {"start": first, "end": last} for first, last in days]
    return case


def repeated_baseline():
    """The repeat is the lower, and the acid meter's certificate starts after the first baseline campaign."""
    case = variants.repeated_baseline(1_500)
    case.campaign("P4")["end"] = "2012-01-11"
    case.config["instruments"] = [certified(ACID, "2012-01-05", "2012-01-09")]
    return case


def gappy_am0051(**period):
    """Gaps that are filled and gaps that are not, a partial hour, an hour out of range and a regulation."""
    case = am0051()
    case.put("2012-01-05 02:00", "2012-01-05 09:00", **{PRIMARY: None})
    case.level(PRIMARY, 1_900, "2012-01-05 10:00")
    case.put("2012-01-06 00:00", **{TEMPERATURE: None})
    case.put("2012-01-06 05:00", **{TEMPERATURE: 899})
    case.put("2012-01-06 20:00", operating=0.5)
    case.put("2012-01-07 00:00", "2012-01-08 00:00", **{SECONDARY: None})
    case.put("2012-01-08 22:00", "2012-01-08 23:00", **{NH3: None})
    case.period.update(period)
    return case.regulate("2012-01-08", kg_per_t=5)


def failed_catalyst():
    """AM0051 with abatement off for a day, above its capacity, and with an acid meter whose certificate lapses."""
    case = am0051()
    case.level(SECONDARY, 2_000, "2012-01-06", "2012-01-06")
    case.event("abatement_off", "2012-01-06", "2012-01-06")
    case.config["design_capacity_t_per_year"] = 20 * 8_784
    case.config["instruments"] = [certified(ACID, "2011-01-07", "2012-01-06")]
    return case


def logged_acm0019():
    """A converted flow, a logged day, fuel, calibrations, and certificates of the stack's and the acid's meters."""
    case = variants.converted({"flow": "actual", **WET_FLOW}, "stack_flow_m3_h", 100_000, **STACK, stack_moisture_pct=4)
    variants.with_log(case, "2021-01-02,900,24")
    case.config["sources"][-1]["day_starts"] = "06:00"
    case.put("2021-01-01 05:00", **{N2O: None})
    case.put("2021-01-01 09:00", stack_temp_c=None)
    case.put("2021-01-02 06:00", "2021-01-03 05:00", **{ACID: None})
    case.put("2021-01-03 08:00", **{ACID: 0})
    case.put("2021-01-03 01:00", **{N2O: 2_000})
    case.config["calibrations"] = [
        {"channel": name, "from": "2021-01-02", "slope": 1.01} for name in (FLOW, "stack_temp_c")
    ]
    case.config["instruments"] = [
        certified(ACID, "2020-01-01", "2021-01-01"),
        certified("stack_temp_c", "2020-01-01", "2021-01-01", end="2021-01-02"),
        certified("stack_temp_c", "2021-01-04", "2021-01-04 12:00", accuracy_pct=5),
        certified("stack_moisture_pct", "2020-01-01", "2021-01-03"),
        certified(FLOW, "2020-01-01", "2021-01-03"),
    ]
    fuel = {"start": "2021-01-02", "end": "2021-01-09", "quantity": 5, "carbon_t_per_unit": 0.7}
    by_heat = {"start": "2021-01-01", "end": "2021-01-01", "quantity": 4, "ncv_gj_per_unit": 48, "co2_t_per_gj": 0.056}
    case.period.update(case=1, existing_factors={2021: 3}, fuel_use=[by_heat, fuel])
    return case


def late_tests():
    """The analyser is late for two days, then fails a test and gets a QAL2. The flow meter's first QAL2 is late."""
    analyser = instrument(date="2020-01-02", ast=[{"date": "2021-01-04", **BAD_AST}])
    analyser["qal2"] += instrument(date="2021-01-04", slope=1.05)["qal2"]
    case = variants.with_tests(acm0019(), analyser, instrument(FLOW, date="2021-01-02", slope=1.2))
    case.config["instruments"] = [certified(N2O, "2020-01-01", "2021-01-02", accuracy_pct=12)]
    return case


def certified_and_corrected():
    """A laboratory's results in its own units, corrections across a new QAL2, and a plant that was enlarged."""
    case = variants.converted({"flow": "actual"}, "stack_flow_m3_h", 100_000, **STACK)
    failed = {"date": "2021-01-04", "passed": False, "pairs": BAD_AST["pairs"]}
    checks = [
        {"date": f"2021-01-0{day}", "zero": 0, "span": 100 + 1.7 * day, "span_reference": 100} for day in (1, 2, 3)
    ]
    analyser = instrument(
        qal2=[certified_qal2("2020-06-01", 1.02, 1, unit="ppm"), certified_qal2("2021-01-02 12:00", 0.98), failed],
        ast=[{"date": "2021-01-03", "passed": True, "report": "R-2"}],
        qal3={"unit": "ppm", "checks": checks},
    )
    meter = {"channel": "stack_flow_m3_h", "max_error_pct": 4, "qal2": [certified_qal2("2020-01-03", 1.03, 500)]}
    variants.with_tests(case, analyser, meter)
    for channel, slope in ((N2O, 1.08), (FLOW, 0.99), ("stack_temp_c", 1.01), (ACID, 0.97)):
        variants.corrected(case, "2021-01-02", "2021-01-03", slope, channel=channel, intercept=-1)
    case.period.update(case=1, existing_factors={2021: 3})
    case.config["eligibility"] = {"first_period_capacity_t_per_year": 100_000}
    return case


def enlarged_am0034():
    """It lists a historical campaign without data, and its logger applies the QAL2 function."""
    case = variants.history_without_data()
    case.config["eligibility"] = {"capacity_2005_t_per_year": 20 * 8_784}
    variants.with_tests(case, instrument(date="2011-06-01", slope=1.1, applied_by="logger"))
    return variants.corrected(case, "2012-01-06", "2012-01-06", 1.1)


def ended_acm0019():
    """The catalyst comes half a day late. A regulation of one day ends the first period, and so the second."""
    case = variants.renewed(acm0019(), end="2021-01-03", start="2021-01-04")
    case.config["eligibility"] = {"catalyst_installed": "2021-01-01 12:00"}
    return case.regulate("2021-01-03", until="2021-01-03", kg_per_t=9)


CASES = {
    "AM0034": long_am0034,
    "highest concentration": partial(other_readings, "highest_concentration", qal2_method="through_zero"),
    "highest steady mass": partial(other_readings, "highest_steady_mass"),
    "documented ranges": variants.without_history,
    "renewals": renewed_am0034,
    "a repeated baseline": repeated_baseline,
    "AM0051": gappy_am0051,
    "AM0051 from ammonia and tail gas": partial(gappy_am0051, reactor_flow="calculated", n2o_secondary_at="tail_gas"),
    "a failed catalyst": failed_catalyst,
    "ACM0019": logged_acm0019,
    "late and failed tests": late_tests,
    "certified tests and corrections": certified_and_corrected,
    "an enlarged plant": enlarged_am0034,
    "a late catalyst and a regulation": ended_acm0019,
    "a deficit and a change of methodology": variants.change_of_methodology,
}
