# Every key that no methodology owns, in one of three classes. A test fails for a key that is in none.
# A path leaves out the places in lists, and has a star for any channel or parameter.
#
#   checked     A wrong value is refused, blocks the plant, or raises a warning.
#   priced      `n2o review` has a row for the key, or for the item that holds it.
#   no_effect   It cannot change a credit or a reported tonne.

checked:
  # A file is refused under the wrong one, or leaves gaps, which are a doubt.
  - sources.encoding
  - sources.separator
  - sources.timestamp.language
  # A regulation that binds no plant is a finding, and the row of `jurisdiction` prices it.
  - regulations.jurisdiction
  - regulations.pollutant

priced:
  - jurisdiction
  - timezone
  - design_capacity_t_per_year
  - sources.files
  - sources.kind
  - sources.interval
  - sources.max_hold
  - sources.timezone
  - sources.tag_column
  - sources.shift_column
  - sources.sheet
  - sources.members
  - sources.decimal
  - sources.missing_values
  - sources.marked_numbers
  - sources.repeated_stamps
  - sources.timestamp.column
  - sources.timestamp.format
  - sources.timestamp.marks
  - sources.timestamp.date_from
  - sources.timestamp.hour_columns
  - sources.timestamp.row_order
  - sources.timestamp.repeated_hour
  - sources.timestamp.unreadable
  - sources.channels.*.column
  - sources.channels.*.tag
  - sources.channels.*.unit
  - sources.channels.*.status_column
  - sources.channels.*.valid_status
  - sources.channels.*.off_values
  - sources.channels.*.totaliser
  - sources.channels.*.strength_pct
  - sources.channels.*.strength_column
  - sources.channels.*.strength_tag
  - supersedes.file
  - supersedes.over
  - calibrations.channel
  - calibrations.from
  - calibrations.slope
  - calibrations.intercept
  - events.kind
  - events.start
  - events.end
  - events.channels
  - campaigns.role
  - campaigns.start
  - campaigns.end
  - campaigns.abnormal
  - campaigns.gauze_composition
  - campaigns.composition_justification
  - campaigns.representativeness_justification
  - tail_gas.flow
  - tail_gas.molar_mass_kg_per_kmol
  - tail_gas.flow_basis
  - tail_gas.concentration_basis
  - quality_assurance.channel
  - quality_assurance.limit_value
  - quality_assurance.permitted_uncertainty_pct
  - quality_assurance.max_error_pct
  - quality_assurance.qal2_years
  - quality_assurance.qal2.date
  - quality_assurance.qal2.pairs
  - quality_assurance.qal2.method
  - quality_assurance.qal2.zero_offset
  - quality_assurance.ast.date
  - quality_assurance.ast.pairs
  - instruments.channel
  - instruments.start
  - instruments.end
  - instruments.accuracy_pct
  - instruments.certificates.start
  - instruments.certificates.end
  - crediting_periods.methodology
  - crediting_periods.start
  - crediting_periods.end
  - crediting_periods.gwp
  - emission_reports.regime
  - emission_reports.start
  - emission_reports.end
  - eligibility.production_started
  - eligibility.capacity_2005_t_per_year
  - eligibility.earlier_abatement
  - eligibility.nscr
  - eligibility.regulation_at_start
  - eligibility.catalyst_installed
  - eligibility.first_period_methodology
  - permitted_ranges.parameter
  - permitted_ranges.source
  - permitted_ranges.min
  - permitted_ranges.max
  - design_specification.*.min
  - design_specification.*.max
  - normal_campaign_t
  - regulations.from
  - regulations.until
  - regulations.kg_per_t
  - regulations.t_per_year
  - regulations.kg_per_h
  - regulations.mg_per_nm3

no_effect:
  - name
  - answers
  - supersedes.reason
  - events.reason
  - campaigns.id
  - campaigns.gauze_supplier
  - permitted_ranges.reference
  - instruments.type
  - instruments.serial_number
  - instruments.qal1
  - instruments.certificates.id
  - instruments.certificates.issuer
  - regulations.id
  - regulations.reference
  # The control charts raise warnings only.
  - quality_assurance.qal3.span_reference
  - quality_assurance.qal3.zero_sd
  - quality_assurance.qal3.span_sd
  - quality_assurance.qal3.checks.date
  - quality_assurance.qal3.checks.zero
  - quality_assurance.qal3.checks.span
  - quality_assurance.qal3.checks.adjusted
