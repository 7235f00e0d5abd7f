"""Writing a result: the lease, the guards, the changes and the run's record."""
