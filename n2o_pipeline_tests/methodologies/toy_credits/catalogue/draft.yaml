crediting_periods:
  - methodology: TOY
    start:
    end:
    discount_pct:
