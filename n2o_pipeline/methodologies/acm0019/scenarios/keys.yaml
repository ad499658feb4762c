# The class of each key that only this methodology reads: checked, priced or no_effect. docs/jobs/contributing.md explains them.

priced:
  - burner_pressure_kpa
  - crediting_periods.abatement
  - crediting_periods.case
  - crediting_periods.existing_factors
  - crediting_periods.historical_factor_kg_per_t
  - crediting_periods.monitoring_periods.start
  - crediting_periods.monitoring_periods.end
  - crediting_periods.fuel_use.quantity
  - crediting_periods.fuel_use.carbon_t_per_unit
  - crediting_periods.fuel_use.ncv_gj_per_unit
  - crediting_periods.fuel_use.co2_t_per_gj
  - crediting_periods.fuel_use.start
  - crediting_periods.fuel_use.end
