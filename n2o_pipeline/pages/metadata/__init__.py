"""What Dagster shows of each asset: its key figures, and links into the pages."""
