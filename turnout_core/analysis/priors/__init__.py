"""What the priors say in plain terms, and what they did to a fit."""
