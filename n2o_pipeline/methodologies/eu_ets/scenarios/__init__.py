"""What would change under the EU ETS if the inputs were otherwise. Nothing here changes a credit or a tonne."""
