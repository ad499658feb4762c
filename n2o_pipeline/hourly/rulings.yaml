# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

noise_is_zero:
  topic: hourly
  ruling: An N2O reading between -20 and 0 mg/Nm3 counts as 0.
  reason: An analyser scatters around zero. Dropping only the negative half would bias the mean and lose coverage.
silence_is_operation:
  topic: hourly
  ruling: An hour with no sign of whether the plant ran is an operating hour, and raises a finding.
  reason: If a silent logger meant a shutdown, switching it off would hide emissions.
seen_to_run:
  topic: hourly
  ruling: >-
    A share of 0 becomes 1 when metered production exceeds a tenth of the design rate (capacity / 8,760 h), or
    ammonia flow exceeds that tenth × 283 kg/t. A finding says when this overrules an event or the `operating` channel.
  reason: A declared shutdown must not remove hours in which the plant made acid, and so N2O.
dead_signal:
  topic: hourly
  ruling: >-
    A gas flow of zero in a complete hour is not measured. Nor is a gas flow or N2O concentration that keeps its value,
    to 1 part in 10^9, through 24 or more complete hours in a row. Both tests apply before and after calibration.
  reason: A running plant has flow, and a live instrument has noise. A stuck low value would pass for abatement.
late_calibration:
  topic: quality
  ruling: >-
    Only a QAL2 or a passed surveillance test makes a calibration current. In the other hours, each value is moved the
    way that earns less: tail gas values and the N2O after the secondary catalyst go up, and the reactor's flow and its
    N2O before that catalyst go down. Where a baseline is measured, it is the other way round.
  reason: The true value may lie anywhere within the error, and the plant must not gain from being late.
error_that_was_found:
  topic: quality
  ruling: >-
    The late hours before and after a late or failed test take the larger of the declared error and the one that the test
    found, which is the mean of reference less calibrated values, as a share of the mean calibrated value. An instrument
    with no declared test has no error applied.
  reason: A plant could otherwise declare a small error, and keep it after a test had shown a large one.
certified_result:
  topic: quality
  ruling: >-
    A laboratory's certified function and verdict stand for a test's pairs. Such a test shows no error of its own, so late
    hours take the declared one. A QAL2 that the laboratory failed is not applied, and ends the calibration before it.
  reason: Sites keep the report and seldom the pairs, and a verifier can ask for the report. An instrument that has failed is no longer known to be right.
out_of_control:
  topic: quality
  ruling: >-
    A control chart raises a finding for one check beyond 3 s, for two in a row beyond 2 s, or for a run on one side whose
    CUSUM reaches twice its limit. Where no standard deviation s is declared, it is 1 % of the first span gas.
  reason: >-
    Chance takes one check in twenty beyond 2 s, so a sound instrument would raise a finding every few months. Taking s
    from the checks themselves would give a bad instrument wide limits.
lapsed_certificate:
  topic: quality
  ruling: >-
    An hour outside every certificate of its instrument is late too, and moves by the declared accuracy. Production goes
    down, and up in a baseline campaign. Stack temperature, pressure and moisture move the way that their flow must. An
    hour with no declared instrument takes the channel's worst accuracy.
  reason: A meter that no one has checked may be wrong by its accuracy, and leaving an instrument out must gain nothing.
