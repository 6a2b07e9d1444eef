"""Studies: fit models to many simulated elections, keep the scores, and summarise them.

plan → tasks → workers (local or Dask) → results file → summaries.
"""
