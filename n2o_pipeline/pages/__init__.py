"""What people see in a browser: the content of each asset's page, and the server of the reports. It uses no Dagster."""
