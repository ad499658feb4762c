"""What the text of one cell says. Every stage uses these helpers."""
