"""The colours that the charts share with the HTML, Word and Excel files."""

BLUE = "#1f5f8b"
ORANGE = "#d9730d"
RED = "#b3261e"
GREY = "#9aa5b1"
DARK_GREY = "#52606d"
LIGHT_GREY = "#e4e7eb"
USED = (BLUE, "#3f9fb5", "#2e7d5b")
LEFT_OUT = (ORANGE, "#8e5ba6", "#b59a00", "#7a4a21", "#d96aa7", DARK_GREY)
"""One for each reason for which a figure uses hours, or leaves them out."""
