"""A graph as the methods see it, and its form in one process."""
