# This toy has no parameters.
