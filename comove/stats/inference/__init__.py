"""What follows from a verdict: the rank, the standing of the theory, the power, and which model a table gets."""
