"""The one HTTP client, for every source and for webhooks."""
