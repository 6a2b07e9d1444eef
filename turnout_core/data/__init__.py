"""Datasets: the checked tables, the readers of files and the catalogue."""
