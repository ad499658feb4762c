# The class of each key that only this methodology reads: checked, priced or no_effect. docs/jobs/contributing.md explains them.

priced:
  - crediting_periods.uncertainty_pct
  - crediting_periods.uncertainty_components_pct
  - am0034_readings.cut
  - am0034_readings.downtime
  - am0034_readings.ammonia_maxima
