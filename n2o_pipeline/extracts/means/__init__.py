"""Stage 5: reduces readings to each hour's mean and coverage."""
