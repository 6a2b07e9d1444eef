"""The log densities and their gradients, compiled once with numba."""
