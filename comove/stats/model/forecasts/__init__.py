"""Where a model says things are heading: its bands, limits and scenarios, and when it should say nothing."""
