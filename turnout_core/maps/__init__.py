"""Shapes to draw regions as: bundled tile maps, or a user's GeoJSON. Nothing uses the network."""
