"""The compiled step. Only `native` and `tables` load without numba."""
