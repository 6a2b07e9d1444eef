"""The flows model's density and its raking, in numba. Compiled only when flows are fitted."""
