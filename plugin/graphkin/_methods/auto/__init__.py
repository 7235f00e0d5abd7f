"""`auto`: spread the seeds at the range that predicts them best, then let neighbours settle it.

docs/method.md gives the account. `method` joins the steps:

1. `folds` deals the seeds into folds; `effort` says how many.
2. `search` walks from the folds (`walk`), and weighs a bank of `filters` on the held-out seeds.
3. `spreading` applies the weighted filter to all the seeds.
4. `beliefs` refines the classes by belief propagation.
5. `calibration` turns the result into probabilities, and estimates the noise.
"""

from graphkin._methods.auto.method import solve

__all__ = ["solve"]
