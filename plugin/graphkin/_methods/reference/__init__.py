"""The methods to compare with: the paper's, and the baselines."""
