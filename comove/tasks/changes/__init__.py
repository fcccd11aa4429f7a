"""The stage that compares a result with the one before it, and puts the news into words."""
