"""A unit that says wet or dry must agree with `tail_gas`."""

import pytest

from n2o_pipeline import api
from n2o_pipeline_tests.support.reading import lines

PLANT = """
jurisdiction: XC
timezone: UTC
design_capacity_t_per_year: 330000
sources:
  - files: a.csv
    channels: {n2o_mg_nm3: {column: N2O, unit: ppm}, stack_flow_nm3_h: {column: Flow}}
eligibility: {earlier_abatement: none, regulation_at_start: false}
crediting_periods:
  - {methodology: ACM0019, start: 2024-03-14, end: 2024-03-14, abatement: secondary, case: 2}
"""


def test_a_wet_concentration_beside_a_dry_flow_needs_the_moisture(inputs):
    folder = inputs / "p"
    folder.mkdir(parents=True)
    rows = [f"2024-03-14 0{hour}:00,100,90000,10,30" for hour in range(2)]
    (folder / "a.csv").write_text(lines("timestamp,N2O (ppmvw),Flow (Nm3/h dry),stack_moisture_pct,hno3_t_h", *rows))

    def calculate(tail_gas):
        (folder / "plant.yaml").write_text(f"{PLANT}tail_gas: {{{tail_gas}}}")
        return api.calculate(inputs, "p")

    with pytest.raises(api.UserError, match=r"a.csv.*concentration_basis: wet"):
        calculate("").ledger  # noqa: B018
    with pytest.raises(api.UserError, match=r"a.csv.*flow_basis: dry"):
        calculate("flow_basis: wet, concentration_basis: wet").ledger  # noqa: B018
    assert len(calculate("flow_basis: dry, concentration_basis: wet").ledger) == 2
