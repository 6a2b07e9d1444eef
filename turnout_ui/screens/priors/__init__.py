"""The Priors page: `settings` and `controls` make the visitor's priors, `bench` finds their
posterior, and `lab`, `checks` and `lessons` show it."""
