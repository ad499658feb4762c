"""Stage 3: gives each row its time.

`stamps` reads each stamp by itself, in one of the `date_formats` and `stamp_formats`. A `timeline` then settles what
only the order of the rows can show.
"""
