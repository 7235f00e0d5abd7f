"""From a selection in the database to a graph and its seeds, in one process or on Dask."""
