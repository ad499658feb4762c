"""The doubts that any credited plant can raise. Each names its hours, and the changed inputs that settle it."""
