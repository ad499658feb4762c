"""The words that people use, in place of the names that plant.yaml and the stored figures have."""

import re

from n2o_pipeline.core.channels import READABLE, instrument_name
from n2o_pipeline.core.figures import Figure

_CHANNEL = re.compile(
    r"\b(" + "|".join(name for name in READABLE if "_" in name and name != "operating_hours") + r")\b"
)
_PHRASES = {
    "In h_r:": "Earns nothing:",
    "in h_r": "without working abatement",
    "beyond the cut": "beyond the campaign length that counts",
    "EF_reg in place of EF_BL": "the regulation's factor (EF_reg) in place of the baseline factor (EF_BL)",
    "mean + 2 sd": "the year's mean plus two standard deviations",
    "unabated_mg_nm3": "the declared concentration without abatement",
}
_EVENTS = {"shutdown": "Stop", "ams_fault": "Instrument fault", "abatement_off": "Abatement off"}
_KEYS = {
    "accuracy_pct": "Accuracy",
    "applied_by": "Who applies the calibration function",
    "burner_pressure_kpa": "Burner pressure",
    "campaigns": "Dates",
    "capacity_2005_t_per_year": "Design capacity at the end of 2005",
    "carbon_t_per_unit": "Carbon in the fuel",
    "catalyst_installed": "Day on which the abatement was installed",
    "checks": "Checks of zero and span",
    "co2_t_per_gj": "CO2 factor of the fuel",
    "crediting_periods": "Dates of the crediting period",
    "cut": "What is dropped beyond the normal campaign length",
    "design_capacity_t_per_year": "Design capacity",
    "downtime": "Substitute for a downtime hour",
    "earlier_abatement": "Abatement before the project",
    "existing_factors": "Table of default factors",
    "first_period_capacity_t_per_year": "Design capacity in the first crediting period",
    "flow": "How the tail gas flow is found",
    "gwp": "Global warming potential of N2O",
    "intercept": "Intercept of the calibration function",
    "limit_value": "Limit value that the tests are judged against",
    "max_error_pct": "Error applied while a test is late",
    "n2o_primary": "Uncertainty of the N2O after the gauzes",
    "n2o_secondary": "Uncertainty of the N2O after the secondary catalyst",
    "n2o_tail": "Uncertainty of the N2O in the tail gas",
    "ncv_gj_per_unit": "Net calorific value of the fuel",
    "ndf_start": "Window in which the NDF is measured",
    "normal_campaign_t": "Normal campaign length",
    "nscr": "Non-selective catalytic reduction is installed",
    "pairs": "Pairs of readings and reference values",
    "passed": "The laboratory's verdict",
    "permitted_uncertainty_pct": "Permitted uncertainty",
    "production_started": "Start of commercial production",
    "quality_assurance": "Instruments that have tests",
    "quantity": "Fuel burnt",
    "regulation_at_start": "An N2O regulation or incentive applied at the start",
    "report": "The laboratory's report",
    "seal_air_nm3_h": "Seal air",
    "slope": "Slope of the calibration function",
    "unabated_mg_nm3": "N2O concentration without abatement",
    "uncertainty_pct": "Uncertainty",
    "valid_up_to": "End of the calibrated range",
}
_LISTS = {
    "quality_assurance": "{}",
    "instruments": "{}",
    "qal2": "QAL2 of {}",
    "ast": "yearly test of {}",
    "campaigns": "campaign {}",
    "secondary_campaigns": "catalyst {}",
    "regulations": "regulation {}",
}
"""How an item of each list is named, by what stands in its brackets."""


def in_words(text: str) -> str:
    """A stored text, with instruments in place of channels."""
    for phrase, words in _PHRASES.items():
        text = text.replace(phrase, words)
    return _CHANNEL.sub(lambda match: instrument_name(match[1]), text)


def event_name(kind: str) -> str:
    return _EVENTS[kind]


def meaning_of(figure: Figure) -> str:
    """A setting's label is its path in plant.yaml."""
    if figure.kind != "configuration":
        return in_words(figure.label)
    keys = re.sub(r"\[[^]]*]", "", figure.label).split(".")
    meaning = _KEYS.get(keys[-1])
    if meaning is None and len(keys) > 1 and keys[-2].startswith("uncertainty"):
        meaning = f"Uncertainty of the {keys[-1].replace('_', ' ')}"
    items = [_LISTS[key].format(name) for key, name in re.findall(r"(\w+)\[([^]]*)]", figure.label) if key in _LISTS]
    return in_words(", ".join([meaning or in_words(keys[-1]).replace("_", " ").capitalize(), *items]))
