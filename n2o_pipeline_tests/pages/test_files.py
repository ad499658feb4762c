"""The page of an archived file, however it was saved."""

import gzip
import random
from datetime import datetime

from n2o_pipeline.extracts.files import excerpts
from n2o_pipeline.plant.sources import Source
from n2o_pipeline_tests.support.commands import published
from n2o_pipeline_tests.support.export_files import xlsx, zipped
from n2o_pipeline_tests.support.logs import EVENT_HEADER, event_log, write_log
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.site import site_of_home


def test_text_workbooks_packed_files_and_logs_show_their_cited_lines(inputs, home):
    """Each day is in a file of another kind, all of them shared with other lines."""
    case = acm0019()
    case.config["sources"][0]["files"] = "../site/day*"
    case.config["events"] = [event_log()]
    case.write(inputs)
    bypass = [1, "KA1", datetime(2021, 1, 1, 2), datetime(2021, 1, 1, 4), "Bypass", "Valve stuck"]
    write_log(inputs / "site/events.xlsx", EVENT_HEADER, [bypass])
    days = [case.hours.loc[f"2021-01-0{day}"] for day in range(1, 5)]
    sheet = [["timestamp", *case.hours], *([hour.to_pydatetime(), *row] for hour, *row in days[3].itertuples())]
    contents = {
        "day 1 #%.csv": days[0].to_csv().encode("utf-16"),
        "day2.csv.gz": gzip.compress(days[1].to_csv().encode()),
        "day3.zip": zipped({"in/a.csv": days[2].to_csv()}),
        "day4.xlsx": xlsx({"Data": sheet}),
    }
    for name, content in contents.items():
        (inputs / "site" / name).write_bytes(content)
    published(inputs, home)

    with site_of_home(home) as site:
        for day, (name, content) in enumerate(contents.items(), 1):
            links = site.links(f"/plants/p/hours/2021-01-0{day}T10:00")
            (file,) = (links[text] for text in links if text.startswith(f"../site/{name}"))
            assert site.marked_lines(file) == [12]
            assert "1 timestamp" in site.text(file)
            assert f"12 2021-01-0{day} 10:00:00" in site.text(file)
            assert f"17 2021-01-0{day} 15:00:00" in site.text(file)
            assert site.content(site.links(file)["Download the file"]) == content
        row = site.links("/plants/p/hours/2021-01-01T02:00")["../site/events.xlsx!Log, line 4"]
        assert site.marked_lines(row) == [4]
        assert "Valve stuck" in site.text(row)
        # The plant's own folder has this file, but no source names it.
        assert site.status("/plants/p/files/ams-2021-01.csv") == 404


def test_a_long_file_is_turned_by_the_page_and_a_damaged_copy_is_not_shown(inputs, home):
    publication = published(acm0019(days=8).write(inputs), home)
    file = "/plants/p/files/ams-2021-01.csv?lines=2-193"
    with site_of_home(home) as site:
        later = site.links(file)["Later lines ›"]
        assert site.marked_lines(file) + site.marked_lines(later) == list(range(2, 194))
        assert "Later lines ›" not in site.links(later)

        copy = publication.archive.path(publication.manifest["files"]["ams-2021-01.csv"])
        copy.chmod(0o644)
        copy.write_bytes(copy.read_bytes().replace(b"25.0", b"52.0") + b"\n")
        assert site.status(file) == 500


def test_seeking_finds_the_same_lines_whatever_ends_them(tmp_path, monkeypatch):
    monkeypatch.setattr(excerpts, "STEP_BYTES", 600)
    chance = random.Random(1)
    for trial, ends in enumerate((["\n"], ["\r\n"], ["\r"], ["\r\r\n"], ["\n", "\r\n", "\r"])):
        texts = [f"{number},{'é' * chance.randrange(9)}" for number in range(1, 12_001)]
        path = tmp_path / f"{trial}.csv"
        path.write_bytes("".join(text + chance.choice(ends) for text in texts).encode("utf-8-sig"))
        for first in (1, *chance.sample(range(2, 5_000), 10)):
            ranges = [[first, first + 2], [first + 9, first + 9], [11_999, 12_005]]
            lines = excerpts.excerpt(path, "a.csv", "a.csv", Source(files="*"), ranges)
            numbers = [first, first + 1, first + 2, first + 9, 11_999, 12_000]
            assert [(line.number, line.text) for line in lines] == [(number, texts[number - 1]) for number in numbers]
