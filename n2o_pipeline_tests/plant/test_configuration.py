import pytest
import yaml

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.pipeline.inputs import parsed_plant, parsed_regulations
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline_tests.support.plants import am0034

TEXT = yaml.safe_dump(am0034().config, sort_keys=False)


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode("utf-16"),
        TEXT.encode("utf-8-sig"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace(": ", ":\u00a0").encode(),
        TEXT.replace("'", "").encode(),
    ],
    ids=["UTF-16", "byte order mark", "CR LF", "no-break spaces", "no quotes"],
)
def test_ways_of_saving_plant_yaml(content):
    assert parsed_plant(content, "p") == parsed_plant(TEXT.encode(), "p")


def test_norway_is_not_false():
    assert parsed_plant(TEXT.replace("XA", "NO").encode(), "p").jurisdiction == "NO"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("timezone:", "timzone:", "line 2, timzone: unknown key. Did you mean 'timezone'"),
        ("UTC", "Mars/Olympus", "line 2, timezone: .* is no time zone"),
        ("263520", "263.000", "ambiguous"),
        ("timezone: UTC", "timezone: UTC\ntimezone: UTC", "line 3: the key 'timezone' is given twice"),
        ("end: '2012-01-02'", "end: '2012-01-03'", r"campaigns\[1\]: overlaps campaigns\[0\]"),
        ("end: '2012-01-02'", "end: 02/01/2012", "is not a date"),
        ("uncertainty_pct: 5", "uncertainty_pct:", "give either `uncertainty_pct` or"),
        ("XA", "[" * 30 + "]" * 30, "nested deeper than 20"),
        ("XA", "XA\ntail_gas: {flow_basis: wet}", "together"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, message):
    with pytest.raises(InputError, match=message):
        parsed_plant(TEXT.replace(old, new).encode(), "p")


def test_a_regulations_file_is_never_overlooked(inputs):
    with pytest.raises(InputError, match="empty"):
        parsed_regulations(b"")
    (am0034().write(inputs) / "regulations.yaml").rename(inputs / "regulations.yml")
    with pytest.raises(InputError, match="Rename it"):
        InputFolder(inputs).plant_ids()


def test_conflicts_between_items_show_beside_mistakes_in_keys():
    config = am0034().config | {"evnts": []}
    first, second, third, *_ = config["campaigns"]
    config["campaigns"] = [first | {"role": "old"}, second | {"end": "2013-01-01"}, third | {"id": second["id"]}]
    config["events"] = [{"kind": "shutdown", "start": "2012-01-05", "end": "2012-01-01"}]
    config["calibrations"] = [{"channel": "n2o_mg_nm3", "from": "2012-01-01", "slope": slope} for slope in (1, 2)]
    with pytest.raises(InputError) as refusal:
        parsed_plant(yaml.safe_dump(config).encode(), "p")
    problems = {part.where.rpartition(", ")[2]: part.problem for part in refusal.value.parts}
    assert set(problems) == {
        "evnts",
        "campaigns[0].role",
        "campaigns[2].id",
        "campaigns[2]",
        "events[0].end",
        "calibrations[1]",
    }
    assert problems["campaigns[2]"].startswith("overlaps campaigns[1]")
