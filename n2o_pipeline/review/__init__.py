"""What a plant's credits rest on: each declaration that no data can disprove, priced against an alternative."""
