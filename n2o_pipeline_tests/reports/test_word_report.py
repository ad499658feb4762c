"""A project of two lines over the turn of a year, against numbers worked out by hand.

north, 30 December 2012 to 2 January 2013, ACM0019 with a declared GWP of 300. Each hour has 25 t of acid and emits
10 kg of N2O. The default factor is 3.9 kg/t in 2012 and 3.7 kg/t in 2013, and each year has 48 h:
  2012: baseline 1,200 t × 3.9 kg/t × 300 = 1,404 t; project 48 × 10 kg × 300 = 144 t
  2013: baseline 1,200 t × 3.7 kg/t × 300 = 1,332 t; project 144 t, but its analyser's certificate has lapsed on
        2 January, so 24 h are raised by 2 %: 145.44 t
  Fuel adds 1 t of carbon × 44 / 12 = 3.67 t, half of it in each year.
  Reductions are 1,258.17 t and 1,184.73 t.

south, 5 to 8 January 2012, AM0034: 2,400 t × 7.6 kg/t × 310 = 5,654.4 t, less 2,400 t × 1 kg/t × 310 = 744 t.

Rounded down line by line, 2012 has 1,258 + 4,910 = 6,168 credits and 2013 has 1,184. That is 7,352 in all, where the
sum of the reductions, 7,353.29 t, would give one more.
"""

import hashlib
import re
from types import SimpleNamespace

import docx
import pytest

from n2o_pipeline_tests.support import word
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import ACID, N2O, acm0019, am0034, instrument
from n2o_pipeline_tests.support.projects import DOCUMENT, submit, write_project

ODD_TEXT = "<w:b/> & {PAGE} =1+1 $x$ \x00\x1b\u202e\ufffe Ünï 硝酸"
ODD_TEXT_SHOWN = "<w:b/> & {PAGE} =1+1 $x$ \ufffd\ufffd\ufffd\ufffd Ünï 硝酸"


def north():
    case = acm0019("2012-12-30")
    case.period["gwp"] = 300
    case.period["abatement"] = "tertiary"
    case.period["fuel_use"] = [{"start": "2012-12-30", "end": "2013-01-02", "quantity": 1, "carbon_t_per_unit": 1}]
    certificate = {"id": "C-17", "issuer": "Synthetic laboratory", "start": "2012-01-02", "end": "2013-01-01"}
    analyser = {"type": ODD_TEXT, "serial_number": "0042", "accuracy_pct": 2, "certificates": [certificate]}
    case.config["instruments"] = [
        {"channel": N2O, "start": "2012-01-01", **analyser},
        {"channel": ACID, "start": "2012-01-01", "end": "2012-12-31", "type": "Coriolis meter"},
    ]
    case.config["quality_assurance"] = [instrument(date="2012-06-01")]
    case.config["answers"] = {"certificate_lapsed": "The laboratory came a day late."}
    return case


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("submission")
    inputs = folder / "inputs"
    for plant_id, case in {"north": north(), "south": am0034()}.items():
        published(case.write(inputs, plant_id), folder / "home", plant_id)
    deviations = [
        {"start": "2011-01-01", "end": "2011-12-31", "description": "Over before the period"},
        {"start": "2011-06-01", "description": "Still in force"},
    ]
    title = f"Synthetic works {ODD_TEXT} " + "long " * 50
    keys = {"title": title, "host": "XA", "deviations": deviations, "estimate_tco2e_per_year": 267_180}
    write_project(inputs, ["north", "south"], **keys)
    result = submit(folder / "home", folder / "out", ("2012-01-01", "2013-01-02"))
    return SimpleNamespace(out=folder / "out", document=folder / "out" / DOCUMENT, console=result.stdout)


CREDITS_BY_VINTAGE = [
    ["Vintage", "north", "south", "Project"],
    ["2012", "1,258", "4,910", "6,168"],
    ["2013", "1,184", "–", "1,184"],
    ["Total", "2,442", "4,910", "7,352"],
]
REDUCTIONS = [
    ["2012", "north\nACM0019", "1,404.00", "145.83", "1", "1,258.17", "1,258"],
    ["2012", "south\nAM0034", "5,654.40", "744.00", "1", "4,910.40", "4,910"],
    ["2013", "north\nACM0019", "1,332.00", "147.27", "1", "1,184.73", "1,184"],
    ["Total", "", "8,390.40", "1,037.11", "", "7,353.29", "7,352"],
]
# 267,180 t are 730 t a day in 2012, and 732 t a day in 2013.
COMPARISON = [
    ["2012", "267,180", "6 of 366", "4,380", "6,168", "+1,788", "+40.8"],
    ["2013", "267,180", "2 of 365", "1,464", "1,184", "-280", "-19.1"],
    ["Total", "", "", "5,844", "7,352", "+1,508", "+25.8"],
]


def test_totals_add_up_from_the_lines_whole_credits(made):
    assert word.tables_headed(made.document, "Vintage", "north") == [CREDITS_BY_VINTAGE]
    assert word.tables_headed(made.document, "Vintage", "Line")[0][1:] == REDUCTIONS
    assert word.tables_headed(made.document, "Vintage", "Design document")[0][1:] == COMPARISON
    assert "2012-01-01 to 2013-01-02: 7,352 credits\n  2012: 6,168\n  2013: 1,184\n" in made.console


def test_fixed_parameters_are_those_that_each_line_rests_on(made):
    values = [dict(rows)["Value"] for rows in word.tables_headed(made.document, "GWP")]
    assert values == ["300 tCO2e/t N2O", "310 tCO2e/t N2O"]
    assert [dict(rows)["Value"] for rows in word.tables_headed(made.document, "UNC")] == ["5 %"]


def test_instruments_fill_section_d(made):
    analyser = dict(word.tables_headed(made.document, "NCSG")[0])
    assert analyser["Instrument"].splitlines() == [
        f"Type: {ODD_TEXT_SHOWN}",
        "Serial number: 0042",
        "In service: from 2012-01-01",
        "Accuracy: 2 %",
        "QAL1: [Not given: the QAL1]",
        "Certificate C-17, issued by Synthetic laboratory: valid 2012-01-02 to 2013-01-01",
    ]
    assert analyser["Values"] == "Mean 100.5; lowest 99; highest 103.02"
    assert analyser["Measured in"] == "96 of 96 operating hours"
    assert "1 valid reading an hour" in analyser["Frequency"]
    assert "one reading every 2 s" in analyser["Frequency"]
    assert "QAL2 of 2012-06-01, 15 pairs: passed; slope 1," in analyser["Tests under EN 14181"]
    assert "certificate covers: 24 in the period, 24 in all data" in analyser["Late calibration"]
    acid_meter = word.tables_headed(made.document, "NAP")[0]
    assert ["Production", "2,400 t: 96 h from the meter"] in acid_meter
    assert ["Instrument", "[Not given: the instrument for hno3_t_h from 2013-01-01 to 2013-01-02]"] in acid_meter


def test_a_warning_has_its_answer_or_a_mark(made):
    cards = [dict(table) for table in word.tables_headed(made.document, "Warning")]
    lapsed = next(card for card in cards if "no valid calibration certificate" in card["What was found"])
    assert lapsed["When"] == "2 January 2013"
    assert lapsed["Answer"] == "The laboratory came a day late."
    undeclared = next(card for card in cards if "are not declared" in card["What was found"])
    assert undeclared["Answer"].startswith(f"[Not given: the answer to {undeclared['Warning']}/")


def test_what_is_not_given_is_marked_and_listed(made):
    text = word.all_text(made.document)
    marked = set(re.findall(r"\[Not given: (.*?)]", text))
    listed = set(re.findall(r"(?m)^  [\w.]+: (.*) \(\S+\.yaml: ", made.console))
    assert marked == listed
    assert {"the reference number", "why the credits exceed the estimate"} <= marked
    assert "the host" not in marked
    assert "It is not the official form" in text
    assert "Still in force" in text
    assert "Over before the period" not in text


def test_it_is_made_of_styles_and_keeps_text_as_text(made):
    document = docx.Document(made.document)
    sections = [paragraph.text for paragraph in document.paragraphs if paragraph.style.name == "Heading 1"]
    assert [text.split()[0] for text in sections[1:7]] == list("ABCDEF")
    assert ODD_TEXT_SHOWN in document.paragraphs[1].text
    body = document.element.body
    assert len(body.xpath("w:tbl/w:tr[1]/w:trPr/w:tblHeader")) == len(document.tables)
    assert not body.xpath(".//w:r/w:rPr/*[not(self::w:rStyle)]")
    # The months, the estimate, and each line's N2O.
    assert len(document.inline_shapes) == 4


def test_each_line_has_its_files_and_the_document_their_hashes(made):
    for plant_id in ("north", "south"):
        listed = dict(word.tables_headed(made.document, "Line", plant_id)[0])
        for name in ("report.html", "calculation.xlsx", "evidence.zip"):
            assert listed[name] == hashlib.sha256((made.out / plant_id / name).read_bytes()).hexdigest()
    n2o("verify", made.out / "north" / "evidence.zip")


@pytest.mark.slow
@pytest.mark.skipif(not word.SOFFICE or not word.PDFTOTEXT, reason="LibreOffice or pdftotext is not installed")
def test_libreoffice_prints_the_numbers_and_the_page_numbers(made, tmp_path):
    pages = word.printed_pages(made.document, tmp_path)
    for row in CREDITS_BY_VINTAGE:
        assert " ".join(row) in pages[0]
    lines = [line for page in pages for line in page]
    for row in REDUCTIONS + COMPARISON:
        assert " ".join(cell.splitlines()[0] for cell in row if cell) in lines
    for number, page in enumerate(pages, start=1):
        assert page[-1].endswith(f"Page {number} of {len(pages)}")

    entries = re.findall(r"(?m)^(.+?) ?\.{3,} ?(\d+)$", "\n".join(lines))
    assert len(entries) > 20
    for heading, number in entries:
        assert heading in pages[int(number) - 1]
