"""A unit that a file states is understood or refused, wherever it stands."""

import io

import pyarrow
import pyarrow.parquet
import pytest

from n2o_pipeline.core import units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline_tests.support.reading import N2O, days, lines, read, read_log

FLOW = "stack_flow_nm3_h"
PRESSURE = "oxidation_pressure_pa"
ACID = "hno3_t_h"
PPM = 1.964_07
SPELLINGS = [
    (N2O, PPM, "ppmv; ppmvd; ppmvw; vppm; ppm (v/v); PPM dry; µmol/mol; ppm N2O"),
    (N2O, 1, "mg/m3N; mg/m³(n); mg N2O/Nm³; mg/m³ i.N. tr.; mg·Nm⁻³; mg/Nm3, dry; mg/m3 at 0 °C"),
    (N2O, 293.15 / 273.15, "mg/m3 at 20 °C; mg/Sm3 @ 68F"),
    (FLOW, 1, "Nm³/h; m3N/h; m³/h i.N.; Nm3/hr (dry); Nm3h; Nm3 per hour; Nm3 h-1; Nm3/h (0 °C, 1013.25 hPa)"),
    (FLOW, 1_000, "kNm3/h; 1000 Nm3/h; 1,000 Nm3/h; Nm3/h x1000; ×10³ Nm³/h; 10^3 Nm3/h; thousand Nm3/h"),
    # 60 x 0.0283168 x 273.15 / 293.15, and 273.15 / 288.15 x 100 / 101.325
    (FLOW, 1.583_10, "scfm at 68 °F; dscfm at 20 C; SCFM (68°F, 14.696 psia)"),
    (FLOW, 0.935_548, "Sm3/h at 15 °C and 1 bar"),
    ("stack_flow_m3_h", 1.699_01, "acfm; ft³/min"),
    (ACID, 1 / 24, "t/d; MTPD; tonnes/day; Mg/d; t HNO3/d; t 100 %/24h"),
    (ACID, 0.907_185 / 24, "STPD; short tons/day"),
    ("nh3_flow_kg_h", 0.453_592, "lb/h; lbs/hr; lb NH3/h"),
    ("hno3_t", 0.907_185, "short tons; short ton/d"),
    (PRESSURE, 201_325, "barg; bar(g); bar ü; bar gauge"),
    (PRESSURE, 1_000, "kPa(a); kPa abs; kPaA"),
    (PRESSURE, 108_220, "psig; psi (g)"),
    (PRESSURE, 199_391.5, "kg/cm²g; kgf/cm2 (G)"),
    ("oxidation_temp_c", -17.222_2, "°F; degF; deg. F; ℉"),
]


@pytest.mark.parametrize(("channel", "one", "spellings"), SPELLINGS)
def test_one_of_each_spelling_in_the_channels_unit(channel, one, spellings):
    for unit in spellings.split("; "):
        assert units.in_channel_unit(1, unit, channel) == pytest.approx(one, rel=1e-5), unit


@pytest.mark.parametrize(
    ("channel", "unit", "asks"),
    [
        (FLOW, "scfm", "scfm at 68 °F"),
        (FLOW, "Sm3/h", "Sm3/h at 15 °C"),
        (N2O, "mg/m3", "mg/m3 at 0 °C"),
        (ACID, "tons/day", "short ton/d"),
        (N2O, "ppmw", "unknown"),
        (FLOW, "Sm3/h at 150 °C", "unknown"),
        (FLOW, "Mscf/h", "unknown"),
    ],
)
def test_a_unit_with_several_meanings_or_none_gives_no_number(channel, unit, asks):
    with pytest.raises(ValueError, match=asks):
        units.in_channel_unit(1, unit, channel)


def first_hour(inputs, channel, name, unit=None, *, above=(), below=()):
    text = lines(*above, f"timestamp;{name}", *below, "2024-03-14 13:00;100", "2024-03-14 14:00;100")
    mapping = {"column": name} | ({"unit": unit} if unit else {})
    return read(inputs, text, channels={channel: mapping}).means[channel].iloc[0]


@pytest.mark.parametrize(
    ("channel", "name", "unit", "value"),
    [
        (N2O, "N2O (ppmvd)", "ppm", 100 * PPM),
        (N2O, "N2O [ppm] avg", "ppm", 100 * PPM),
        (N2O, "N2O, ppm", "ppm", 100 * PPM),
        (N2O, "KA1.N2O-ppm.PV", "ppm", 100 * PPM),
        (FLOW, "Flow MSCFH", "1000 scf/h at 60 °F", 2_679.1),
        (N2O, "N2O_ppm_1", "ppm", 100 * PPM),
        (N2O, "N2O (mg/m3)", "mg/Nm3", 100),
        (N2O, "N2O (мг/нм3)", "mg/Nm3", 100),
        (FLOW, "Flow_kNm3_h", "kNm3/h", 1e5),
        (FLOW, "Flow (x1000)", "kNm3/h", 1e5),
        (FLOW, "Flow x1000 (Nm3/h)", "1000 Nm3/h", 1e5),
        (FLOW, "Flow (scfm)", "scfm at 68 °F", 158.31),
        (PRESSURE, "Burner (kPa(g))", "kPag", 201_325),
        (PRESSURE, "Burner (kPa)", "kPag", 201_325),
        (PRESSURE, "Burner kPa(g)", "kPag", 201_325),
        ("oxidation_temp_c", "Gauze_F", "°F", 37.777_8),
        ("operating", "Running (%)", "%", 1),
    ],
)
def test_a_unit_in_a_name_is_refused_until_plant_yaml_has_it(inputs, channel, name, unit, value):
    with pytest.raises(InputError, match=r"a.csv, line 1.*`unit`"):
        first_hour(inputs, channel, name)
    assert first_hour(inputs, channel, name, unit) == pytest.approx(value, rel=1e-5)


@pytest.mark.parametrize(
    ("channel", "name", "unit"),
    [
        (N2O, "N2O (ppmvd)", "mg/Nm3"),
        (N2O, "N2O (ppm korr)", "mg/Nm3"),
        (N2O, "N2O (ppmw)", "ppm"),
        (N2O, "N2O (mg/Nm3 @ 3% O2)", "mg/Nm3"),
        (FLOW, "Flow (scfm)", "Nm3/h"),
        (FLOW, "Flow (x1000)", "Nm3/h"),
        (FLOW, "Flow (m3/h)", "Nm3/h"),
        (PRESSURE, "Burner (bar abs)", "barg"),
        (ACID, "Acid (t/h, 60 %)", "t/h"),
    ],
)
def test_plant_yaml_cannot_overrule_a_plain_statement(inputs, channel, name, unit):
    with pytest.raises(InputError, match=r"a.csv, line 1"):
        first_hour(inputs, channel, name, unit)


@pytest.mark.parametrize(
    "name",
    ["N2O (avg)", "N2O [AI-401]", "N2O (Line 2)", "N2O (after catalyst)", "N2O (10 min)", "K1 N2O (A)", "N2O (in/out)"],
)
def test_a_bracket_that_is_no_unit_passes(inputs, name):
    assert first_hour(inputs, N2O, name) == 100


@pytest.mark.parametrize("place", [{"above": ["All values in ppm"]}, {"below": [";ppmv"]}, {"below": [";Avg [ppm]"]}])
def test_a_unit_above_or_below_the_name_counts(inputs, place):
    with pytest.raises(InputError, match="ppm"):
        first_hour(inputs, N2O, "N2O", **place)
    assert first_hour(inputs, N2O, "N2O", "ppm", **place) == pytest.approx(100 * PPM, rel=1e-5)


@pytest.mark.parametrize(
    ("names", "row", "tag"),
    [("tag,value,Einheit", "A,5,ppmvd", "A"), ("tag,value", "A [ppm],5", "A [ppm]"), ("tag,value (ppm)", "A,5", "A")],
)
def test_a_file_with_tags_states_its_units_too(inputs, names, row, tag):
    text = lines(f"timestamp,{names}", f"2024-03-14 13:00,{row}")
    with pytest.raises(InputError, match="ppm"):
        read(inputs, text, interval="1h", tag_column="tag", channels={N2O: {"tag": tag}})


def test_parquet_states_a_unit_in_its_metadata(inputs):
    schema = pyarrow.schema([("timestamp", "string"), pyarrow.field(N2O, "float64", metadata={"unit": "ppm"})])
    content = io.BytesIO()
    pyarrow.parquet.write_table(pyarrow.table([["2024-03-14 13:00"], [5.0]], schema=schema), content)
    with pytest.raises(InputError, match="ppm"):
        read(inputs, content.getvalue(), interval="1h")


def test_a_log_in_tons_asks_which(inputs):
    log = lines("date,Acid (tons)", "2024-03-14,1000")
    with pytest.raises(InputError, match="which ton"):
        read_log(inputs, log, channels={"hno3_t": {"column": "Acid"}})
    frames = read_log(inputs, log, channels={"hno3_t": {"column": "Acid", "unit": "short tons"}})
    assert days(frames) == {"03-14": pytest.approx(907.185)}
