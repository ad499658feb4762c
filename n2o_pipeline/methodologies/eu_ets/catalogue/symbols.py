"""The figures of the EU ETS: each one's symbol, meaning, unit and clause, and the scope that it is recorded in."""

from dataclasses import dataclass

from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.core.trace import Trace
from n2o_pipeline.methodologies.eu_ets.catalogue import NAME
from n2o_pipeline.methodologies.eu_ets.catalogue.config import ETSReport
from n2o_pipeline.methodologies.reporting.part import year_scope

_GAPS = "Regulation 2018/2066, Article 45"
_N2O = "Regulation 2018/2066, Annex IV, section 16"


@dataclass(frozen=True)
class AboveMean:
    """The figures of a substitute that is a mean plus two standard deviations."""

    mean: Quantity
    deviation: Quantity
    value: Quantity


def _substitute(symbol: str, sample: str, unit: str) -> AboveMean:
    return AboveMean(
        mean=Quantity(f"{symbol}_mean", f"Mean of the valid {sample}", unit, _GAPS),
        deviation=Quantity(f"{symbol}_sd", f"Standard deviation of the valid {sample}", unit, _GAPS),
        value=Quantity(f"{symbol}_subst", f"Substitute for missing {sample}", unit, _GAPS),
    )


CONCENTRATION = _substitute("C", "concentrations", "mg/Nm3")
UNABATED = _substitute("C_off", "concentrations with abatement off", "mg/Nm3")
FLOW = _substitute("V", "flows", "Nm3/h")
GAS_PER_ACID = Quantity("V_per_t", "Tail gas for a tonne of acid", "Nm3/t", _GAPS)
SUBSTITUTES = (CONCENTRATION.value, UNABATED.value, FLOW.value, GAS_PER_ACID)

N2O_VALID = Quantity("N2O_valid", "N2O of the hours with valid values", "t N2O", _N2O)
N2O_SUBSTITUTED = Quantity("N2O_subst", "N2O of the hours with a substitute", "t N2O", _GAPS)
N2O_SUM = Quantity("N2O_sum", "N2O emitted, before rounding", "t N2O", _N2O)
N2O_REPORTED = Quantity("N2O_y", "N2O emitted", "t N2O", _N2O)
CO2E = Quantity("CO2e_y", "Emissions", "tCO2e", _N2O)

OPERATING_HOURS = Quantity("h_op", "Operating hours", "h", _N2O)
SUBSTITUTED_HOURS = Quantity("h_subst", "Hours with a substitute", "h", _GAPS)
VOLUME = Quantity("V_y", "Tail gas of the hours that count", "Nm3", _N2O)
MEAN_MASS_FLOW = Quantity("N2O_hourly", "Average hourly emissions", "kg/h", _N2O)
MEAN_FLOW = Quantity("V_hourly", "Average tail gas flow", "Nm3/h", "Regulation 2018/2066, Annex VIII")
MEAN_CONCENTRATION = Quantity("C_hourly", "Average concentration", "mg/Nm3", "Regulation 2018/2066, Annex VIII")
PRODUCTION = Quantity("P_y", "Production", "t", _N2O)

BY_COLUMN = {
    "n2o_t": N2O_REPORTED,
    "co2e_t": CO2E,
    "operating_hours": OPERATING_HOURS,
    "substituted_hours": SUBSTITUTED_HOURS,
    "substituted_t_n2o": N2O_SUBSTITUTED,
    "mean_kg_per_h": MEAN_MASS_FLOW,
    "mean_flow_nm3_h": MEAN_FLOW,
    "mean_concentration_mg_nm3": MEAN_CONCENTRATION,
    "production_t": PRODUCTION,
}


def year_trace(trace: Trace, report: ETSReport, year: int) -> Trace:
    return trace.within(year_scope(NAME, report.name, year), year)
