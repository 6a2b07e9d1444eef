"""A dataset with its recipe, runs and fits as one file: a ZIP of JSON and plain arrays."""

from turnout_core.workspace.contents import Workspace
from turnout_core.workspace.reading import open_workspace
from turnout_core.workspace.writing import workspace_bytes

__all__ = ["Workspace", "open_workspace", "workspace_bytes"]
