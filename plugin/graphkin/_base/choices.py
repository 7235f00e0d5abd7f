"""The names that options accept. This module imports nothing, so that `--help` stays quick."""

METHODS = ("auto", "spectral", "poisson", "centered", "spreading", "harmonic")
RELAXATIONS = ("normalized", "standard", "degree")

PLACEHOLDERS = ("unknown", "n/a", "#n/a", "null", "nan", "?")
"""The seed values that mean "not known", unless `--unknown` names others."""

FAILURES = (
    *("notparsable", "notparseable", "unparsable", "unparseable", "parseerror", "parsingerror"),
    *("invalidresponse", "nolabel", "abstain"),
)
"""What labelling tools write where they have no answer, with no case and only the letters."""

UNTYPED = "links"
"""What relationships are called where they have no type."""
