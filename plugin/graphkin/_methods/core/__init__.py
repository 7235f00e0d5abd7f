"""What every method shares: the problem, the folds, the effort, log odds and the noise."""
