emission_reports:
  - regime: TALLY
    start:
