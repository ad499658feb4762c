# The findings that this package can raise: each one's severity, meaning and remedy.

no_hours_in_range:
  severity: warning
  meaning: A pair of campaigns has no hour in range, so it earns nothing.
  remedy: Check the operating parameters against the permitted ranges.
procedure_b_understates:
  severity: warning
  meaning: The hours under procedure B together measured a worse Q_SC / Q_PC than the DE applied to them.
  remedy: Check that the secondary catalyst worked in those hours.
ndf_not_measured:
  severity: warning
  meaning: An NDF window has fewer than 24 usable hours, so its secondary campaign earns nothing.
  remedy: Deliver the window's readings, or correct its dates.
uncounted_hours_emit:
  severity: warning
  meaning: A pair of campaigns counts for nothing, but its measured emissions are above its baseline.
  remedy: Deliver the NDF measurement and the operating parameters, so that its hours count.
ndf_window_doubtful:
  severity: warning
  meaning: An NDF window lasts over seven days, or the catalyst before it is taken out without a stop.
  remedy: Correct the dates, or keep the work order that shows when the catalyst was taken out.
