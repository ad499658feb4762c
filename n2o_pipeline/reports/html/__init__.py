"""report.html, the monitoring report of one plant."""
