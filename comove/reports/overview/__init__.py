"""What changed and where each relation stands: for the first page, the console and Prefect's UI."""
