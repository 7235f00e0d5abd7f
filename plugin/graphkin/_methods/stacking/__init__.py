"""Stacking: a weighted sum of log odds, fitted to the held-out seeds.

- `stacker`: the fit, and the average over several of them.
- `likelihood`: how the seeds follow from the log odds, with one class a node or several.
- `trust`: whether a fit beats chance.
- `shares`: the classes' sizes, where they are known or the seeds are no fair sample of them.
"""
