"""What a run has to say about its series: the state of each, and the warnings that concern a relation."""
