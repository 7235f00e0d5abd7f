"""The mathematics: from an operator and seeds to a prediction. It knows no database."""
