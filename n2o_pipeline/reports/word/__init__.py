"""A project's monitoring report in Word, with the three files of each of its lines."""
