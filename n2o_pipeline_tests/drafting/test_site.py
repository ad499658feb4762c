"""`n2o init --line` on a tiny synthetic site, whose two lines share a historian and their logs."""

import re
from datetime import date, datetime, time, timedelta

import pytest
import yaml

from n2o_pipeline import api
from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.export_files import xlsx
from n2o_pipeline_tests.support.reading import lines

ZONE = "Europe/Madrid"
DAYS = [date(2024, 3, 30), date(2024, 3, 31), date(2024, 4, 1)]
"""The clocks skip an hour on the second."""
HOURS = [datetime.combine(day, time(hour)) for day in DAYS for hour in range(24)]
LOCAL_HOURS = [hour for hour in HOURS if hour != datetime(2024, 3, 31, 2)]


def write(inputs, files):
    for name, content in files.items():
        (inputs / name).parent.mkdir(parents=True, exist_ok=True)
        (inputs / name).write_bytes(content.encode() if isinstance(content, str) else content)


def first_stack(flow):
    def row(index, hour):
        reading = "800;CAL" if index == 30 else f"{200 + index % 7},5;OK"
        return f"{hour:%d.%m.%Y;%H:%M};{reading};{flow + index}"

    return lines("Date;Time;N2O;N2O status;Flow", ";;mg/Nm3;;Nm3/h", *map(row, range(99), LOCAL_HOURS))


def second_stack():
    def row(index, hour):
        n2o_ppm = -9999 if index == 10 else 40 + index % 5
        end = hour + timedelta(hours=1)
        return f"{end:%Y-%m-%d %H:%M},900,{n2o_ppm},{90_000 + index},{120 + index % 3},{1000 + index % 4}"

    header = "Time,N2O inlet (ppm),N2O outlet (ppm),Flow (m3/h),Temperature (°C),Pressure (mbar)"
    return lines(header, *map(row, range(99), HOURS))


def historian():
    tags = {"TT-20": (880, "°C"), "PT-21": (4, "barg"), "FT-10": (7, "t/h"), "FT-90": (42, "t/h")}
    rows = [
        f"NA{number}_{tag},{hour:%Y-%m-%d %H:%M},{value + number + index % 5 / 10},{unit}"
        for number in (1, 2)
        for tag, (value, unit) in tags.items()
        for index, hour in enumerate(LOCAL_HOURS)
    ]
    return lines("Tag,Time,Value,Unit", *rows)


def log(title, *rows):
    return xlsx([(title,), (), *rows])


EVENTS = [
    ("Plant", "Began", "Ended", "Category", "Cause"),
    ("NA1", datetime(2024, 3, 30, 10), datetime(2024, 3, 30, 13), "Analyzer failure", "Pump"),
    ("NA2", datetime(2024, 3, 30, 15), datetime(2024, 3, 30, 17), "Bypass open", "Valve"),
    ("NA2", datetime(2024, 4, 1, 8), datetime(2024, 4, 1, 9), "Emergency stop", "Power"),
]


def site_files():
    return {
        "cems_NA1/2024.csv": first_stack(70_000),
        "cems_NA1/2024 corrected.csv": first_stack(80_000),
        "cems_NA2/2024.csv": second_stack(),
        "historian/2024.csv": historian(),
        "office/a.xlsx": log(
            "Output, from 07:00 to 07:00",
            ("Day", "NA1 acid (t)", "NA1 strength (%)", "NA2 acid (t)", "NA2 strength (%)"),
            *((day, 1000, 60, 900, 55) for day in [date(2024, 3, 29), *DAYS]),
        ),
        "office/b.xlsx": log("Diary", *EVENTS),
        "office/c.xlsx": log(
            "Sets",
            ("Plant", "Fitted", "Alloy"),
            ("NA1", date(2024, 1, 15), "Pt 95"),
            ("NA2", date(2024, 2, 15), "Pt 90"),
        ),
        "office/d.xlsx": log(
            "Analysers for N2O",
            ("Plant", "Date", "Zero", "Span", "Span gas", "Unit"),
            ("NA1", DAYS[0], 1, 501, 500, "mg/Nm3"),
            ("NA2", DAYS[0], 0.2, 99, 100, "ppm"),
        ),
        "office/e.xlsx": log(
            "Laboratory",
            ("Plant", "Component", "Kind", "Date", "Report no", "a", "b", "Unit", "Verdict"),
            ("NA1", "N2O", "QAL2", date(2023, 1, 20), "R1", 1.05, 2, "mg/Nm3", "pass"),
            ("NA1", "N2O", "AST", date(2024, 1, 15), "R2", None, None, None, "pass"),
            ("NA2", "Flow", "QAL2", date(2023, 2, 20), "R3", 1.02, 0, "m3/h", "pass"),
        ),
    }


ANSWERS = {
    "jurisdiction": "ES",
    "design_capacity_t_per_year": 250_000,
    "start": "2024-01-01",
    "end": "2030-12-31",
    "abatement": "secondary",
    "case": 2,
    "max_error_pct": 4,
}
TYPED = f"""
jurisdiction: ES
timezone: {ZONE}
design_capacity_t_per_year: 250000
crediting_periods: [{{methodology: ACM0019, start: 2024-01-01, end: 2030-12-31, abatement: secondary, case: 2}}]
sources:
  - files: ../office/a.xlsx
    kind: production_log
    day_starts: "07:00"
    timestamp: {{column: Day}}
    channels: {{hno3_t: {{column: LINE acid, strength_column: LINE strength}}}}
  - files: ../historian/2024.csv
    timestamp: {{column: Time}}
    tag_column: Tag
    channels:
      oxidation_temp_c: {{tag: LINE_TT-20}}
      oxidation_pressure_pa: {{tag: LINE_PT-21, unit: barg}}
      nh3_flow_kg_h: {{tag: LINE_FT-10, unit: t/h}}
"""
TYPED_BY_LINE = {
    "NA1": """
  - files: ../cems_NA1/2024 corrected.csv
    timestamp: {column: [Date, Time]}
    channels:
      n2o_mg_nm3: {column: N2O, status_column: N2O status, valid_status: OK, test_status: CAL}
      stack_flow_nm3_h: {column: Flow}
events: [{kind: ams_fault, start: 2024-03-30 10:00, end: 2024-03-30 13:00, channels: n2o_mg_nm3}]
quality_assurance:
  - channel: n2o_mg_nm3
    qal2: [{date: 2023-01-20, passed: true, report: R1, slope: 1.05, intercept: 2}]
    ast: [{date: 2024-01-15, passed: true, report: R2}]
""",
    "NA2": """
  - files: ../cems_NA2/2024.csv
    timezone: "+01:00"
    timestamp: {column: Time, marks: end}
    channels:
      n2o_mg_nm3: {column: N2O outlet, unit: ppm}
      stack_flow_m3_h: {column: Flow}
      stack_temp_c: {column: Temperature}
      stack_pressure_pa: {column: Pressure, unit: mbar}
tail_gas: {flow: actual}
events:
  - {kind: abatement_off, start: 2024-03-30 15:00, end: 2024-03-30 17:00}
  - {kind: shutdown, start: 2024-04-01 08:00, end: 2024-04-01 09:00}
quality_assurance:
  - channel: stack_flow_m3_h
    max_error_pct: 4
    qal2: [{date: 2023-02-20, passed: true, report: R3, slope: 1.02, intercept: 0}]
""",
}


def init(inputs, line, *more, methodology="ACM0019", code=0):
    return n2o("init", inputs / "p", "--line", line, "--methodology", methodology, "--timezone", ZONE, *more, code=code)


def answered(text):
    for key, value in ANSWERS.items():
        text = re.sub(rf"(?m)^( *{key}):", rf"\1: {value}", text)
    return text.replace("# Probably", "").replace('"?"  #', "pipeline  #").replace("# - {file", "- {file")


def years(inputs, plant):
    return api.calculate(inputs, plant).years[["baseline_tco2e", "project_tco2e", "credits"]].to_numpy()[0].tolist()


@pytest.mark.parametrize(("line", "other"), [("NA1", "NA2"), ("NA2", "NA1")])
def test_a_draft_with_few_edits_gives_the_credits_of_typed_records(inputs, line, other):
    write(inputs, site_files() | {"typed/plant.yaml": TYPED.replace("LINE", line) + TYPED_BY_LINE[line]})
    init(inputs, line)
    draft = (inputs / "p/plant.yaml").read_text()
    assert draft.count(other) == 1
    assert f"# Not used: whatever names only {other}" in draft

    edited = answered(draft)
    assert sum(old != new for old, new in zip(draft.splitlines(), edited.splitlines(), strict=True)) < 15
    (inputs / "p/plant.yaml").write_text(edited)
    typed = years(inputs, "typed")
    assert typed[-1] > 0
    assert years(inputs, "p") == pytest.approx(typed, rel=1e-12)

    # A further row needs no edit, even with a word that only the other line has used.
    bypass = (line, datetime(2024, 4, 1, 12), datetime(2024, 4, 1, 18), "Bypass open", "")
    write(inputs, {"office/b.xlsx": log("Diary", *EVENTS, bypass)})
    assert years(inputs, "p")[-1] < typed[-1]


def test_each_guess_that_could_raise_the_credits_is_refused_until_it_is_decided(inputs):
    write(inputs, site_files())
    init(inputs, "NA1")
    edited = answered((inputs / "p/plant.yaml").read_text())
    for decided, undecided, refusal in (
        ("Emergency stop:   shutdown", "Emergency stop:", "Emergency stop: its meaning is missing"),
        ("applied_by: pipeline", 'applied_by: "?"', "`logger` if the exported values already carry"),
        ("- {file", "# - {file", "conflicting stack_flow_nm3_h"),
    ):
        (inputs / "p/plant.yaml").write_text(edited.replace(decided, undecided))
        with pytest.raises(api.UserError, match=refusal):
            api.calculate(inputs, "p")


def test_the_first_check_of_a_draft_lists_its_open_words_and_its_empty_keys_together(inputs):
    write(inputs, site_files())
    init(inputs, "NA1")
    text = n2o("check", inputs, code=2).stdout
    for problem in ("Emergency stop: its meaning is missing", "'jurisdiction' is missing", "applied_by: write"):
        assert problem in " ".join(text.split())
    assert "unknown key" not in text


STACK = lines("Time,N2O,Flow", "2024-03-14 00:00,100,80000", "2024-03-14 01:00,101,80001")


def drafted(inputs, files, methodology="ACM0019", line=None):
    write(inputs / "p", {"stack.csv": STACK} | files)
    n2o("init", inputs / "p", "--methodology", methodology, "--timezone", "UTC", *(["--line", line] if line else []))
    return yaml.safe_load((inputs / "p/plant.yaml").read_text())


def at(data, path):
    for key in path.split():
        data = data[key][0] if isinstance(data[key], list) else data[key]
    return data


LOGS = {
    "German events": (
        lines(
            "Datum;Von;Bis;Art;Bemerkung",
            "14.03.2024;08:00;09:30;Störung AMS;Pumpe",
            "15.03.2024;08:00;09:00;Sonstiges;",
        ),
        "events",
        {
            "columns": {"start": ["Datum", "Von"], "end": ["Datum", "Bis"], "kind": "Art", "reason": "Bemerkung"},
            "words": {"kind": {"Störung AMS": None, "Sonstiges": None}},
        },
    ),
    "Spanish events with lost production": (
        lines("Inicio,Fin,Tipo,Producción perdida", "2024-03-14 08:00,2024-03-14 09:00,Parada,25"),
        "events",
        {"columns": {"start": "Inicio", "end": "Fin", "kind": "Tipo"}, "words": {"kind": {"Parada": None}}},
    ),
    "events of one kind": (
        lines("Shutdowns", "Start date,Start time,End date,End time", "2024-03-14,08:00,2024-03-15,09:00"),
        "events",
        {"columns": {"start": ["Start date", "Start time"], "end": ["End date", "End time"]}, "kind": None},
    ),
    "events without entries": (
        lines("From,To,Type,Reason"),
        "events",
        {"columns": {"start": "From", "end": "To", "kind": "Type", "reason": "Reason"}},
    ),
    "French gauzes": (
        lines("Campagne;Date de pose;Fournisseur", "C7;14/01/2024;X"),
        "campaigns",
        {"columns": {"id": "Campagne", "start": "Date de pose", "gauze_supplier": "Fournisseur"}, "role": "project"},
    ),
    "German checks": (
        lines(
            "N2O",
            "Datum;Nullpunkt Soll;Nullpunkt Ist;Referenzpunkt Soll;Referenzpunkt Ist;Justiert",
            "14.03.2024;0;0,4;500;498;nein",
        ),
        "quality_assurance qal3 checks",
        {
            "columns": {
                "date": "Datum",
                "zero_reference": "Nullpunkt Soll",
                "zero": "Nullpunkt Ist",
                "span_reference": "Referenzpunkt Soll",
                "span": "Referenzpunkt Ist",
                "adjusted": "Justiert",
            },
            "words": {"adjusted": {"nein": "no"}},
        },
    ),
    "German tests": (
        lines(
            "Datum;Komponente;Prüfung;Bericht;Steigung;Achsenabschnitt;Ergebnis",
            "14.03.2023;N2O;QAL 2;B1;1,02;0,3;bestanden",
            "14.03.2024;N2O;AST;B2;;;nicht bestanden",
        ),
        "quality_assurance ast",
        {
            "where": {"Komponente": "N2O", "Prüfung": "AST"},
            "columns": {"date": "Datum", "report": "Bericht", "passed": "Ergebnis"},
            "words": {"passed": {"bestanden": None, "nicht bestanden": "fail"}},
        },
    ),
    "a formula that names the slope": (
        lines("N2O QAL2: y = a x + b", "Date,Report,a,b,Result", "2024-03-14,R1,0.98,1.1,pass"),
        "quality_assurance qal2",
        {"columns": {"date": "Date", "report": "Report", "slope": "a", "intercept": "b", "passed": "Result"}},
    ),
    "a and b that are both near 1": (
        lines("N2O QAL2", "Date,Report,a,b,Result", "2024-03-14,R1,0.98,1.1,pass"),
        "quality_assurance qal2",
        {"columns": {"date": "Date", "report": "Report", "passed": "Result"}},
    ),
    "units under any name": (
        lines("N2O QAL2: y = a + b x", "Date,a,b,Dimension,Result", "2024-03-14,0,1.1,ppm,pass"),
        "quality_assurance qal2",
        {"columns": {"date": "Date", "intercept": "a", "slope": "b", "unit": "Dimension", "passed": "Result"}},
    ),
    "fuel": (
        lines("From,To,Natural gas (Nm3)", "2024-01-01,2024-01-31,5000", "2024-02-01,2024-02-29,5100"),
        "crediting_periods fuel_use",
        {"columns": {"start": "From", "end": "To", "quantity": "Natural gas (Nm3)"}, "carbon_t_per_unit": None},
    ),
    "certificates": (
        lines("Instrument,Certificate,Valid from,Valid until,Issued by", "Acid meter,C-1,2024-01-15,2025-01-14,Lab"),
        "instruments certificates",
        {
            "where": {"Instrument": "Acid meter"},
            "columns": {"id": "Certificate", "start": "Valid from", "end": "Valid until", "issuer": "Issued by"},
        },
    ),
    "corrections": (
        lines("Parameter,From,To,Factor,Finding", "N2O,2024-01-01,2024-03-31,1.08,Expired gas"),
        "corrections",
        {
            "columns": {"channel": "Parameter", "start": "From", "end": "To", "slope": "Factor", "reason": "Finding"},
            "words": {"channel": {"N2O": None}},
        },
    ),
}


@pytest.mark.parametrize("name", LOGS)
def test_a_log_is_known_by_its_columns_and_entries(inputs, name):
    content, path, item = LOGS[name]
    draft = drafted(inputs, {"x.csv": content})
    assert at(draft, path) == {"files": "x.csv"} | item
    assert [source["files"] for source in draft["sources"]] == ["stack*.csv"]


@pytest.mark.parametrize(
    "header", ["Date,Acid,Natural gas,Remarks", "Date,Acid,Campaign,Event", "Date,Acid,Correction factor,Type"]
)
def test_a_production_log_with_other_columns_is_still_one(inputs, header):
    draft = drafted(inputs, {"x.csv": lines(header, "2024-03-14,720,41,Trip", "2024-03-15,710,41,")})
    assert draft["sources"][1]["channels"]["hno3_t"]["column"] == "Acid"


@pytest.mark.parametrize(
    ("word", "comment"),
    [
        ("Störung AMS", "Probably ams_fault"),
        ("Awaria przepływomierza", "Probably {kind: ams_fault, channels: stack_flow_nm3_h}"),
        ("Tertiary unit trip", "Probably abatement_off"),
        ("Arrêt", "Probably shutdown"),
        ("Inspection", "Probably no record"),
        ("Reduced load", "Give shutdown, ams_fault, abatement_off or no record."),
    ],
)
def test_a_word_comes_with_its_guess(inputs, word, comment):
    drafted(inputs, {"x.csv": lines("From,To,Type", f"2024-03-14,2024-03-15,{word}")})
    assert f"{word}:  # {comment}\n" in (inputs / "p/plant.yaml").read_text(encoding="utf-8")


def test_the_draft_shows_keys_that_are_easily_missed(inputs):
    stack = lines("Time,N2O in [ppm],N2O out [ppm]", "2024-03-14 00:00,900,50", "2024-03-14 01:00,901,51")
    drafted(inputs, {"stack.csv": stack, "x.csv": LOGS["units under any name"][0]})
    text = (inputs / "p/plant.yaml").read_text()
    assert "# If N2O in [ppm] is measured before the abatement, map it as n2o_primary_mg_nm3" in text
    draft = yaml.safe_load(re.sub(r"# (qal2_years|fuel_use|  - \{start)", r"\1", text))
    assert at(draft, "quality_assurance qal2_years") == 3
    assert "quantity" in at(draft, "crediting_periods fuel_use")


def test_a_word_far_down_a_log_is_listed(inputs):
    rows = [
        f"{date(2020, 1, 1) + timedelta(days=day)},2024-01-01,{'Trip' if day < 400 else 'Other'}" for day in range(401)
    ]
    draft = drafted(inputs, {"x.csv": lines("From,To,Type", *rows)})
    assert list(draft["events"][0]["words"]["kind"]) == ["Trip", "Other"]


def test_a_log_of_several_lines_is_refused_until_the_line_is_named(inputs):
    drafted(inputs, {"x.xlsx": log("Diary", *EVENTS)})
    assert "events[0].where.Plant: no value is given" in n2o("check", inputs, code=2).stdout


def test_each_campaigns_role_is_left_open_where_the_baseline_is_measured(inputs):
    draft = drafted(inputs, {"x.csv": lines("Gauze set,Installed", "G1,2023-01-15", "G2,2023-07-15")}, "AM0034")
    assert [item["words"] for item in draft["campaigns"]] == [{"id": {"G1": None, "G2": None}}]
    assert sum("campaigns" in item["where"] for item in n2o_json("check", inputs, code=2)["problems"]) == 2


def test_lines_may_have_names_without_numbers(inputs):
    production = lines("Date,South acid,North acid", "2024-03-14,500,720", "2024-03-15,510,710")
    write(inputs, {"stack_South/a.csv": STACK, "stack_North/a.csv": STACK, "office/made.csv": production})
    init(inputs, "north")
    of_office, of_stack = yaml.safe_load((inputs / "p/plant.yaml").read_text())["sources"]
    assert (of_office["channels"]["hno3_t"]["column"], of_stack["files"]) == ("North acid", "../stack_North/*.csv")


def test_a_log_with_a_column_for_each_line_gives_this_lines(inputs):
    fuel = lines("From,To,L1 natural gas,L2 natural gas", "2024-01-01,2024-01-31,5,7")
    draft = drafted(inputs, {"x.csv": fuel}, line="L2")
    assert at(draft, "crediting_periods fuel_use")["columns"]["quantity"] == "L2 natural gas"


@pytest.mark.parametrize(
    "made",
    [
        lines("Time,Acid", "2024-03-14 08:00,240", "2024-03-14 16:00,230", "2024-03-15 00:00,250"),
        lines("Date,Shift,Acid", "2024-03-14 00:00,A,240", "2024-03-14 00:00,B,230", "2024-03-15 00:00,A,250"),
    ],
    ids=["timed", "dated"],
)
def test_shifts_whose_last_row_is_at_midnight_are_not_taken_for_ends(inputs, made):
    assert drafted(inputs, {"x.csv": made})["sources"][1]["timestamp"]["marks"] == "start"


def test_a_shared_folders_pattern_takes_in_later_months_and_no_other_line(inputs):
    write(inputs, {"cems/L1_2024-03.csv": STACK, "cems/L2_2024-03.csv": STACK, "cems/L10_2024-03.csv": STACK})
    init(inputs, "L1")
    sources = yaml.safe_load((inputs / "p/plant.yaml").read_text())["sources"]
    assert [source["files"] for source in sources] == ["../cems/L1_*.csv"]


def test_a_line_that_the_site_lacks_is_refused_and_leaves_no_folder(inputs):
    write(inputs, {"cems/L1.csv": STACK, "cems/L2.csv": STACK})
    assert "The files name L1 and L2" in init(inputs, "L3", code=2).stderr
    assert not (inputs / "p").exists()


def test_a_burners_temperature_and_pressure_stay_the_burners(inputs):
    header = "Time,N2O in ppm,Flow,Temp,Press (bar)"
    draft = drafted(
        inputs, {"stack.csv": lines(header, "2024-03-14 00:00,1,2,890,4.5", "2024-03-14 01:00,1,2,891,4.6")}
    )
    assert set(draft["sources"][0]["channels"]) == {
        "n2o_mg_nm3",
        "stack_flow_nm3_h",
        "oxidation_temp_c",
        "oxidation_pressure_pa",
    }
