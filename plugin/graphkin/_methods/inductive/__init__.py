"""A small model that classifies a node from its surroundings, as a full run would have.

It is a logistic regression, fitted to a run's own probabilities.

- `encoder`: a feature as the run read and scaled it.
- `features`: the encoders of the features that the run learned from.
- `anonymity`: which values may be stored.
- `inputs`: a node's surroundings as a row of numbers, for the fit and for new nodes alike.
- `target`: one class a node, or several.
- `seeds`: what a seed on a new node is worth.
- `model`: what was learned, and its answer for new nodes.
- `fit`: which nodes it learns from, and how.
- `plain`: its stored form.
"""
