"""The compiled step. Only `machine_code`, `hashing` and `tables` load without numba."""
