# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

stopped_hours_count:
  topic: EU_ETS
  ruling: Besides every operating hour, any other hour with a valid concentration and a valid flow counts.
  reason: N2O that was measured leaving the stack was emitted, whatever the plant was said to be doing.
substitute_when_unabated:
  topic: EU_ETS
  ruling: >-
    A missing concentration in an hour with abatement off is replaced only from the valid hours with abatement off.
    Where fewer than two hours are there to go by, `unabated_mg_nm3` takes their place, and without it the plant is blocked.
  reason: The mean of a year that is mostly abated would hide most of an unabated hour's N2O.
flow_from_production:
  topic: EU_ETS
  ruling: >-
    A missing flow is the hour's production times the year's tail gas for a tonne of acid. An hour with no production takes
    the mean of the valid flows plus two standard deviations. With too few hours to go by, the plant is blocked.
  reason: The regulation asks for a balance model but gives none, and the tail gas follows production closely.
late_goes_up:
  topic: EU_ETS
  ruling: In an emission report, a late test or a lapsed certificate moves each value up, or the way that raises the N2O.
  reason: A plant must not owe fewer allowances because its calibration was late.
gap_on_end:
  topic: EU_ETS
  ruling: >-
    A gap runs from a substituted hour to the last one before both values are valid again. Neither a stop without valid
    values nor the end of a year interrupts it.
  reason: The authority must be told of an instrument that is out for days, and a short stop does not repair it.
