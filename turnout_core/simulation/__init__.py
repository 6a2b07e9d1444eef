"""Elections with a known truth, and studies of how well the models recover it."""

from turnout_core.simulation.generator import simulate
from turnout_core.simulation.scenario import Scenario

__all__ = ["Scenario", "simulate"]
