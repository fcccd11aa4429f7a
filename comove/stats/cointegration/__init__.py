"""The textbook tests and estimates of a relation, which match R and gretl."""
