"""What would change under AM0034 if the inputs were otherwise. Nothing here changes a credit or a tonne."""
