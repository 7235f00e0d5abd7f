"""`spectral`: Algorithm 1 of Avrachenkov and Dreveton.

The reference is "Almost exact recovery in noisy semi-supervised learning"; docs/paper.md gives
the account. `method` joins the steps: `parameters` chooses τ and λ, `relaxation` states the problem
on a sphere, `sphere` solves it, and `confidence` turns scores into probabilities.
"""

from graphkin._methods.reference.spectral.method import solve

__all__ = ["solve"]
