"""Planning figures, before anything is measured."""

import math

LEAST_HOLES = 5
LEAST_HOLES_BELOW_MM = 600


def ex_ante_tco2e(production_t: float, factor_kg_per_t: float, share_destroyed: float, gwp: float) -> dict[str, float]:
    """AM0051 Eq. 17 and 18. Eq. 18 needs the share that is not destroyed."""
    baseline = production_t * factor_kg_per_t * gwp / 1_000
    reductions = baseline * share_destroyed
    return {"baseline_tco2e": baseline, "project_tco2e": baseline - reductions, "reductions_tco2e": reductions}


def probe_holes(reactor_diameter_mm: float) -> int:
    """NH, AM0051 Eq. 2, rounded up."""
    return LEAST_HOLES if reactor_diameter_mm < LEAST_HOLES_BELOW_MM else math.ceil((reactor_diameter_mm - 100) / 100)
