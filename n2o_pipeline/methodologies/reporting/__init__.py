"""What the regimes share that report emissions and earn nothing."""
