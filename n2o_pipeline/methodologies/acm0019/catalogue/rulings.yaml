# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

regulation_ends_applicability:
  topic: ACM0019
  ruling: The crediting period stops on the first day that a regulation is in force. It does not resume, and no later ACM0019 period earns.
  reason: Paragraph 4(c) makes the absence of regulation a condition, and the text has no regulated baseline.
idle_hours_in_h_r:
  topic: ACM0019
  ruling: An operating hour without production is in h_r.
  reason: Idle hours would otherwise enlarge h_y and dilute the deduction for h_r.
single_division:
  topic: ACM0019
  ruling: Eq. 1 is divided by h_y once.
  reason: With the second printed division the result would be tonnes per hour, and would not match Eq. 2.
equations_by_piece:
  topic: ACM0019
  ruling: Eq. 1 and 2 speak of a year, but are applied to each monitoring period's part of a year.
  reason: Credits are issued by monitoring period.
trip_is_no_stop:
  topic: ACM0019
  ruling: A trip within one hour is no stop, so the hours around it stay among those that maxima are taken from.
  reason: The peak after a trip is a real emission, and the higher maximum is the conservative one.
