# The class of each key that only this regime reads: checked, priced or no_effect. docs/jobs/contributing.md explains them.

priced:
  - emission_reports.flow
  - emission_reports.seal_air_nm3_h
  - emission_reports.unabated_mg_nm3
