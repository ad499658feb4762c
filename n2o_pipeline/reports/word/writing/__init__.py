"""Writes Word documents. It knows nothing of credits."""
