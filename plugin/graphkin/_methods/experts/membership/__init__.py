"""One class against all other nodes: for a class that is rare, or that has no rival but the rest.

`sampling` says which classes are rare. For each, `members` weighs the `rankings` that `walks` give,
by the seeds' `ranks` and by their `cuts`; `extent` says whether its size shows. `background` joins
the classes.
"""
