# The class of each key that only this methodology reads: checked, priced or no_effect. docs/jobs/contributing.md explains them.

priced:
  - campaigns.wire_diameter_um
  - campaigns.mesh_per_cm
  - campaigns.gauze_count
  - crediting_periods.reactor_flow
  - crediting_periods.n2o_secondary_at
  - crediting_periods.uncertainty_pct.reactor_flow
  - crediting_periods.uncertainty_pct.n2o_primary
  - crediting_periods.uncertainty_pct.n2o_secondary
  - crediting_periods.uncertainty_pct.n2o_tail
  - crediting_periods.secondary_campaigns.start
  - crediting_periods.secondary_campaigns.end
  - crediting_periods.secondary_campaigns.ndf_start
  - crediting_periods.secondary_campaigns.ndf_end

no_effect:
  - crediting_periods.secondary_campaigns.id
