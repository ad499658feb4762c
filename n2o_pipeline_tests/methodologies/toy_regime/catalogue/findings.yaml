# This toy raises no findings.
