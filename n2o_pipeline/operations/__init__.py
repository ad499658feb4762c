"""What is done to a home: runs, publications, seals, submissions and questions. No Dagster is needed here."""
