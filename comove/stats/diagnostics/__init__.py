"""What qualifies a verdict: caveats, suggested terms, textbook tests that disagree, and sensitivity."""
