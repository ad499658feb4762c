"""What credit methodologies share: conditions, permitted ranges, EF_reg, the ledger, years and lost credits."""
