"""The colours that the charts share with the HTML, Word and Excel files."""

BLUE = "#1f5f8b"
ORANGE = "#d9730d"
RED = "#b3261e"
GREY = "#9aa5b1"
DARK_GREY = "#52606d"
LIGHT_GREY = "#e4e7eb"
