toy_measured:
  severity: blocking
  meaning: No hour is measured.
  remedy: Deliver the tail gas.
