toy_measured:
  severity: blocking
  meaning: No hour is measured.
  remedy: Deliver the tail gas.
  guards: At least one hour is measured.
