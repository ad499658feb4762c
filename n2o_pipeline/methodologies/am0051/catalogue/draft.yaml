# A broken condition blocks the plant. One left empty raises a finding.
eligibility:
  earlier_abatement:          # none, removed or in_place
  regulation_at_start:        # true or false: an N2O regulation or incentive at the project's start
  production_started:         # A date
  capacity_2005_t_per_year:
  nscr:                       # true or false: non-selective catalytic reduction

# One for each set of gauzes, with up to five historical ones. A running campaign has no end.
campaigns:
  - id: H1
    role: historical
    start:
    end:
    gauze_composition:        # Such as Pt 95 Rh 5
  - id: P1
    role: project
    start:
    end:
    gauze_composition:        # Such as Pt 95 Rh 5

crediting_periods:
  - methodology: AM0051
    start:
    end:
    reactor_flow: measured    # Or calculated, from ammonia and its ratio to air
    uncertainty_pct:
      reactor_flow:
      n2o_primary:
      n2o_secondary:
      n2o_tail:
    secondary_campaigns:
      - id: S1
        ndf_start:            # The NDF is measured before the catalyst is installed.
        ndf_end:
        start:
        end:
