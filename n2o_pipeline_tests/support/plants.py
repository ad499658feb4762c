"""Small synthetic plants whose results can be worked out by hand.

Gas values wobble by 1 %, or they would be dead signals. Flows alternate every hour and concentrations every two,
so over any four hours the means, and the mean of their product, are exactly the round numbers given here.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import yaml

from n2o_pipeline import api
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.outcome import outcome_of

N2O = "n2o_mg_nm3"
FLOW = "stack_flow_nm3_h"
ACID = "hno3_t_h"
TEMPERATURE = "oxidation_temp_c"
NH3 = "nh3_flow_kg_h"
PRIMARY = "n2o_primary_mg_nm3"
SECONDARY = "n2o_secondary_mg_nm3"
REACTOR = "reactor_flow_nm3_h"
BURNER = {TEMPERATURE: 890.0, "oxidation_pressure_pa": 450_000.0, NH3: 7_000.0, "nh3_air_ratio_pct": 10.0}
GAUZE = "Pt 95 Rh 5"


@dataclass
class Case:
    config: dict
    hours: pd.DataFrame
    regulations: list = field(default_factory=list)
    files: dict = field(default_factory=dict)

    @property
    def period(self):
        return self.config["crediting_periods"][0]

    def campaign(self, name):
        return next(campaign for campaign in self.config["campaigns"] if campaign["id"] == name)

    def level(self, channel, value, first=None, last=None):
        """Sets a channel's mean over some days or hours, the last included."""
        rows = self.hours.loc[first:last].index
        wobble = 1
        if channel.startswith(("n2o", "stack_flow", "reactor")):
            hours_per_swing = 1 if "flow" in channel else 2
            wobble = 1 + 0.01 * (-1) ** (rows.hour // hours_per_swing)
        self.hours.loc[rows, channel] = np.asarray(value * wobble, dtype=float)
        return self

    def put(self, first, last=None, **values):
        """Sets exact values, with no wobble, in one hour or day or from `first` to `last`. None empties a cell."""
        for channel, value in values.items():
            self.hours.loc[first : last or first, channel] = np.nan if value is None else value
        return self

    def event(self, kind, start, end, **more):
        self.config.setdefault("events", []).append({"kind": kind, "start": start, "end": end, **more})
        return self

    def regulate(self, start, **limit):
        self.regulations.append({"id": f"R{len(self.regulations) + 1}", "jurisdiction": "XA", "from": start, **limit})
        return self

    def write(self, inputs, plant="p"):
        (inputs / plant).mkdir(parents=True, exist_ok=True)
        (inputs / plant / "plant.yaml").write_text(yaml.safe_dump(self.config), encoding="utf-8")
        for month, rows in self.hours.groupby(self.hours.index.strftime("%Y-%m")):
            rows.to_csv(inputs / plant / f"ams-{month}.csv", date_format="%Y-%m-%d %H:%M")
        for name, text in self.files.items():
            (inputs / plant / name).write_text(text)
        (inputs / "regulations.yaml").write_text(yaml.safe_dump({"regulations": self.regulations}))
        return inputs

    def outcome(self, folder):
        calculation = Calculation(load_inputs(self.write(folder), "p"))
        return outcome_of(calculation.results(), calculation.inputs)

    def results(self, folder):
        return api.calculate(self.write(folder), "p")


def codes(outcome):
    return {finding["code"] for finding in outcome["findings"]}


def finding(outcome, code):
    return next(item for item in outcome["findings"] if item["code"] == code)


def campaign(name, role, start, end, **more):
    return {"id": name, "role": role, "start": start, "end": end, "gauze_composition": GAUZE, **more}


def _case(start, days, period, campaigns=()):
    config = {
        "jurisdiction": "XA",
        "timezone": "UTC",
        "design_capacity_t_per_year": 263_520,  # 30 t/h in a leap year
        "sources": [{"files": "ams-*.csv", "interval": "1h"}],
        "campaigns": list(campaigns),
        "crediting_periods": [period],
    }
    hours = pd.DataFrame({ACID: 25.0}, pd.date_range(start, periods=24 * days, freq="h", name="timestamp"))
    return Case(config, hours).level(FLOW, 100_000)


def am0034(projects=2):
    """Campaigns of 48 h and 1,200 t from 5 January 2012, at 1 kg/t. The baseline is 8 kg/t, less 5 %: 7.6 kg/t."""
    roles = {"H1": "historical", "B": "baseline"}
    roles |= {f"P{number}": "project" for number in range(1, projects + 1)}
    days = [str(day.date()) for day in pd.date_range("2012-01-01", periods=2 * len(roles))]
    campaigns = []
    for name, first_day, last_day in zip(roles, days[::2], days[1::2], strict=True):
        campaigns.append(campaign(name, roles[name], first_day, last_day))
    period = {"methodology": "AM0034", "start": "2012-01-05", "end": days[-1], "uncertainty_pct": 5}
    case = _case(days[0], len(days), period, campaigns).put(None, days[-1], **BURNER)
    return case.level(N2O, 2_000).level(N2O, 250, "2012-01-05")


def am0051():
    """96 h from 5 January 2012. NDF = 1800 × 0.98 / (2000 × 1.05) = 0.84.

    Each hour Q_PC = 0.2 × 0.97 × 0.95 = 0.1843 t, BE = 0.154812 t, Q_SC = 0.02 t and PE = 0.021 t.
    """
    period = {
        "methodology": "AM0051",
        "start": "2012-01-05",
        "end": "2012-01-08",
        "uncertainty_pct": {"reactor_flow": 3, "n2o_primary": 5, "n2o_secondary": 4, "n2o_tail": 2},
        "secondary_campaigns": [
            {"id": "S1", "ndf_start": "2012-01-03", "ndf_end": "2012-01-04", "start": "2012-01-05"}
        ],
    }
    campaigns = [
        campaign("H1", "historical", "2012-01-01", "2012-01-02"),
        campaign("P1", "project", "2012-01-05", "2012-01-08"),
    ]
    case = _case("2012-01-01", 8, period, campaigns).put(None, "2012-01-08", **BURNER)
    case.level(N2O, 1_800).level(N2O, 180, "2012-01-05")
    return case.level(PRIMARY, 2_000).level(SECONDARY, 200).level(REACTOR, 100_000)


def acm0019(start="2021-01-01", days=4):
    """Each hour 25 t at the default of 2.5 kg/t, so a baseline of 62.5 kg, and F = 10 kg. The GWP is 265."""
    end = str((pd.Timestamp(start) + pd.Timedelta(days=days - 1)).date())
    period = {"methodology": "ACM0019", "start": start, "end": end, "abatement": "secondary", "case": 2}
    return _case(start, days, period).level(N2O, 100)


def instrument(channel=N2O, date="2020-06-01", slope=1.0, **more):
    """Its QAL2 lies exactly on a line through zero, up to 3,000. σ0 = 9.8 % × 200 / 1.96 = 10."""
    qal2 = {"date": date, "pairs": [[200 * n / slope, 200 * n] for n in range(1, 16)]}
    limits = {"limit_value": 200, "permitted_uncertainty_pct": 9.8, "max_error_pct": 10}
    return {"channel": channel, "qal2": [qal2], **limits, **more}
