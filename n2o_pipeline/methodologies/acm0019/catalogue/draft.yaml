burner_pressure_kpa:          # Needed only for case 1.

# A broken condition blocks the plant. One left empty raises a finding.
eligibility:
  earlier_abatement:          # none, removed or in_place
  regulation_at_start:        # true or false: an N2O regulation or incentive at the project's start
  first_period_methodology:   # For case 1: AM0028 or AM0034
  first_period_capacity_t_per_year:   # For case 1, if the plant has been enlarged since

crediting_periods:
  - methodology: ACM0019
    start:
    end:
    abatement:                # secondary or tertiary
    case:                     # 1 after a first period under AM0028 or AM0034, else 2
    existing_factors:         # Only for case 1: option_1 or option_2
