"""Party choice in numba. It is compiled when parties are first fitted; `entry` is the way in."""
