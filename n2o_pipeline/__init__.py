"""Carbon credits for N2O destruction at nitric acid plants, traced to the lines of raw files."""

__version__ = "0.2.0"
