"""A small model that classifies a node from its surroundings, as a full run would have.

It is a logistic regression, fitted to a run's own probabilities.

- `columns`: one property's values as numbers.
- `inputs`: a node's surroundings as a row of numbers, for the fit and for new nodes alike.
- `model`: what was learned, and its answer for new nodes.
- `fit`: which nodes it learns from, and how.
- `plain`: its stored form.
"""
