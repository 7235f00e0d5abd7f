"""The names that options accept. This module imports nothing, so that `--help` stays quick."""

METHODS = ("auto", "spectral", "poisson", "centered", "spreading", "harmonic")
RELAXATIONS = ("normalized", "standard", "degree")
