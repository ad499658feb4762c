"""The one list of methodologies. Each name is a folder beside this file, whose `METHODOLOGY` is its contents."""

FOLDERS = (
    "am0034",
    "am0051",
    "acm0019",
    "eu_ets",
)
