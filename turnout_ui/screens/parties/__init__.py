"""The parts of the Parties page. Each draws its controls, then returns the runs that it shows."""
