"""The experts. Each gives log odds for every node, and held-out log odds for the seeds."""
