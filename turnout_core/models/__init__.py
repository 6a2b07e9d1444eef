"""What to fit: specs, priors, and the PyMC statement of each model."""
