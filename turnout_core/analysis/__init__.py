"""Tidy tables from finished fits."""
