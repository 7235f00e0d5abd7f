"""How good a prediction is, what it rests on, and which seeds would improve it."""
