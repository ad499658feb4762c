"""What project campaigns need of each hour. It is worked out once, and each campaign takes its rows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import N2O, STACK_FLOW
from n2o_pipeline.hourly.assumptions import assumed
from n2o_pipeline.methodologies.am0034 import equations
from n2o_pipeline.methodologies.am0034 import hours as which
from n2o_pipeline.methodologies.crediting.hours import is_steady


@dataclass(frozen=True)
class ProjectHours:
    """Each field has one value for each hour. They are plain arrays, which are far quicker to cut than a table."""

    flow_nm3_h: np.ndarray
    concentration_mg_nm3: np.ndarray
    mass_t: np.ndarray
    """These three are missing where they are not measured, and while the plant stands."""
    production_t: np.ndarray
    in_sample: np.ndarray
    downtime: np.ndarray
    unabated: np.ndarray
    steady: np.ndarray
    untrimmed: np.ndarray

    def at(self, rows: slice) -> "ProjectHours":
        return ProjectHours(**{name: values[rows] for name, values in vars(self).items()})


def project_hours(hourly: pd.DataFrame) -> ProjectHours:
    flow_nm3_h = hourly[STACK_FLOW].where(hourly.operating)
    concentration_mg_nm3 = hourly[N2O].where(hourly.operating)
    return ProjectHours(
        flow_nm3_h=flow_nm3_h.to_numpy(),
        concentration_mg_nm3=concentration_mg_nm3.to_numpy(),
        mass_t=equations.emissions_t(flow_nm3_h, concentration_mg_nm3, 1).to_numpy(),
        production_t=hourly.production_t.to_numpy(),
        in_sample=which.project_sample(hourly).to_numpy(),
        downtime=which.is_project_downtime(hourly).to_numpy(),
        unabated=which.is_unabated(hourly).to_numpy(),
        steady=is_steady(hourly.operating).to_numpy(),
        untrimmed=assumed(hourly, which.UNTRIMMED).to_numpy(),
    )
