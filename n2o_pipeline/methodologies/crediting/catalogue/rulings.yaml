# The reading taken wherever a text is silent, garbled or contradictory. Figures cite these by name.

abnormal_dropped:
  topic: ranges
  ruling: An abnormal campaign among the latest five is dropped for all four parameters, and no older one replaces it.
  reason: AM0034 excludes abnormal campaigns only for ammonia, and names the previous five. One sample keeps the ranges consistent.
history_without_data:
  topic: ranges
  ruling: The normal length of a campaign is the mean over those historical campaigns that have any production.
  reason: A campaign that is listed without data has an unknown length. Counting it as 0 t would turn a missing figure into a number.
regulation_as_factor:
  topic: regulations
  ruling: >-
    A limit becomes EF_reg over its window, the delivered hours of a year and crediting period in which it is in force.
    A yearly cap is scaled to the window's share of the year; a mass flow is multiplied by its operating hours; a
    concentration by the flow of its operating hours with measured flow. Each is divided by the matching production.
  reason: Both texts ask for a plant-specific factor but give no formula for these forms.
enlarged_plant:
  topic: credits
  ruling: >-
    Under AM0034 and AM0051, a plant that was enlarged after 2005 earns for the capacity that it had then. Whether it is
    seen to run is still judged by its design capacity.
  reason: Both texts limit credits to the capacity of 2005, and scale down what is made beyond it. Neither rules such a plant out.
deficit_carried:
  topic: credits
  ruling: A negative year is carried forward, also into later crediting periods, until reductions cover it.
  reason: Crediting the good years and ignoring the bad would issue more than was reduced.
running_balance:
  topic: credits
  ruling: >-
    A part of a year earns the rise of the year's running balance, from its highest value before the part to its lowest
    value after it, rounded down.
  reason: A tonne that a later hour takes back is never claimed, and adjacent parts never add up to more than their year.
