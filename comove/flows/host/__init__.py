"""Fitting Prefect to what is already on the user's machine: their database, their .env and their proxies."""
