"""The compiled side of retracking. Only `layout` can be imported without numba."""
