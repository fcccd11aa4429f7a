"""A result in sentences, for the pages, the console and the alerts."""
