"""Plotly figures from tidy tables."""
