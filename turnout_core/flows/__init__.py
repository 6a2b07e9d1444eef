"""Flows between two elections: who moved from each earlier option to each later one.

`Elections` → `model.FlowModel` → draws of its parameters (`statement.py` in PyMC, `kernel/`
compiled) → `tables.py`, which rakes each draw to every unit's results → `result.Flows`.
"""
