# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

ndf_at_most_one:
  topic: AM0051
  ruling: The applied NDF is at most 1. The lowest so far carries over to later crediting periods.
  reason: N2O can decompose on its way to the stack, but none forms there.
ndf_measured_continuously:
  topic: AM0051
  ruling: In an NDF window, valid readings of each concentration must cover two thirds of an hour, and not just 8 minutes.
  reason: Step 2 asks for continuous measurement. The text allows a part of an hour for P13 and P15, but not for P11 and P12.
long_gap_unfilled:
  topic: AM0051
  ruling: No part of a gap longer than 24 hours is filled.
  reason: The text allows filling only where the fault is put right within 24 hours.
set_disregards_gauze:
  topic: AM0051
  ruling: The set s disregards the gauze composition, which favours the plant. A pair of campaigns with an empty s earns nothing.
  reason: After a change of gauze no hour would qualify, and procedure B, which is meant for that case, would be undefined.
regulation_keeps_project_emissions:
  topic: AM0051
  ruling: Procedure C lowers baseline emissions only. Project emissions keep their value from procedure A or B.
  reason: Under Eq. 13 a lower baseline would shrink project emissions, though the plant emits the same.
misprints:
  topic: AM0051
  ruling: Eq. 16 is capacity / production. DE is the share that is not destroyed, as Eq. 14 defines it.
  reason: Eq. 16 is printed both ways up, and the other would reward excess production. DE's name contradicts its equation.
