"""One class against all other nodes: for a class that is rare, or that has no rival but the rest.

Its seeds say nothing of its size by their number, but only by their `ranks`. `rankings` weighs some
orders of the nodes by those ranks and by their `cuts`, `extent` says whether a size shows, and
`membership` turns that into probabilities.
"""
