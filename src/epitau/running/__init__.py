"""`simulate`: blocks of runs, on threads or on Dask."""
