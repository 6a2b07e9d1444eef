"""Compile every kernel, on two cores, so that no test waits for one."""

from concurrent.futures import ProcessPoolExecutor

from turnout_core.choice.kernel import entry as choices
from turnout_core.flows.kernel import entry as flows
from turnout_core.kernel import entry as turnout


def compile_one(number):
    [turnout.load_all, choices.load_density, choices.load_counter, flows.load][number]()


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        list(pool.map(compile_one, range(4)))
