"""The scenarios that all credit methodologies share. Nothing here changes a credit."""
