# Concentration and flow must be dry. If they are not, deliver stack_moisture_pct and say so:
# tail_gas: {flow_basis: wet, concentration_basis: wet}

emission_reports:
  - regime: EU_ETS
    start:                    # 2021-01-01 or later
    end:                      # Leave it empty while the plant still reports.
    flow:                     # air_balance, or measured if the authority has approved that
    seal_air_nm3_h:           # Only for air_balance. Empty means 0.
    unabated_mg_nm3:          # For a gap with abatement off, if fewer than two such hours were measured
