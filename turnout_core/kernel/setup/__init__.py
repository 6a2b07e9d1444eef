"""Plain NumPy that lays a model's inputs out for the kernel. Nothing here is compiled."""
