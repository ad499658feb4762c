# The findings that this package can raise: each one's severity, meaning and remedy.

applicability_ended:
  severity: warning
  meaning: A regulation ends ACM0019's applicability, so later hours earn nothing.
  remedy: Check the regulation's date and jurisdiction.
abatement_off_too_long:
  severity: warning
  meaning: Abatement was off for more than 48 hours on end, or 168 in a year (ACM0019 Data table 9).
  remedy: Explain the outage to the verifier.
no_fuel_declared:
  severity: warning
  meaning: No fuel record covers some operating hours of a tertiary unit.
  remedy: Add them to `fuel_use`, with a quantity of 0 if no fuel was burnt.
monitoring_periods_chosen:
  severity: warning
  meaning: The declared monitoring periods earn more than calendar years would.
  remedy: Keep the evidence that they were fixed in advance, or use calendar years.
burner_pressure_contradicted:
  severity: warning
  meaning: "`burner_pressure_kpa` is in another class than the delivered pressure."
  remedy: Correct the key, or the pressure channel's unit.
