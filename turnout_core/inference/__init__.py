"""Sampling, calibration, finished fits, their store and the job queue."""
