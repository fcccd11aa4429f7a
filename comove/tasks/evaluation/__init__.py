"""Taking relations and groups from stored series to results.

`loop` skips, runs, compares and stores both kinds. `base` says what it needs of a kind, and `relation` and `group`
supply that. Both build on `sample`: a relation has one, and a group one for each member.
"""
