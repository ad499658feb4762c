"""Turns the rows of a site's logs into records, such as events and campaigns."""
