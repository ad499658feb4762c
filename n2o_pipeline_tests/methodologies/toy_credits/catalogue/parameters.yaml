factor:
  symbol: EF_toy
  label: The toy's baseline factor
  unit: kg/t
  source: TOY, paragraph 1
  value: 3
