"""calculation.xlsx, in which formulas calculate a result a second time."""
