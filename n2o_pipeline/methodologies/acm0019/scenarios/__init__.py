"""What would change under ACM0019 if the inputs were otherwise. Nothing here changes a credit or a tonne."""
