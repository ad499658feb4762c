# A broken condition blocks the plant. One left empty raises a finding.
eligibility:
  earlier_abatement:          # none, removed or in_place
  regulation_at_start:        # true or false: an N2O regulation or incentive at the project's start
  production_started:         # A date
  capacity_2005_t_per_year:
  nscr:                       # true or false: non-selective catalytic reduction
  catalyst_installed:         # A date

# One for each set of gauzes, with up to five historical ones. A running campaign has no end.
campaigns:
  - id: H1
    role: historical
    start:
    end:
    gauze_composition:        # Such as Pt 95 Rh 5
  - id: B
    role: baseline
    start:
    end:
    gauze_composition:        # Such as Pt 95 Rh 5
  - id: P1
    role: project
    start:
    end:
    gauze_composition:        # Such as Pt 95 Rh 5

crediting_periods:
  - methodology: AM0034
    start:
    end:
    uncertainty_pct:          # UNC of the measuring system
