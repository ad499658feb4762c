"""A project's monitoring report in Word. document.py puts its sections in order."""
