"""A fit's draws as a NetCDF file that ArviZ opens."""

import tempfile
from pathlib import Path

import xarray as xr

from turnout_core.analysis.margins import margin_with_draws
from turnout_core.choice.result import ChoiceFit
from turnout_core.flows.result import Flows
from turnout_core.inference.result import Fit
from turnout_core.models.terms import term_name
from turnout_core.report.flows import flow_draws
from turnout_core.report.parties import party_draws
from turnout_core.workspace.contents import installed_version


def netcdf_bytes(
    fit: Fit, *, flows: Flows | None = None, choices: ChoiceFit | None = None
) -> bytes:
    """The groups of `Fit.idata`, and `predictions` with the turnout of every one-way margin.

    `flows` and `choices` go in groups of those names.
    """
    shape = fit.sample_stats["lp"].shape
    turnout = xr.Dataset(coords={"chain": range(shape[0]), "draw": range(shape[1])})
    for column in fit.data.columns:
        groups, draws = margin_with_draws(fit, [column])
        axis = term_name("group", (column,))
        turnout[term_name("turnout", (column,))] = xr.DataArray(
            draws.reshape(*shape, -1),
            dims=("chain", "draw", axis),
            coords={axis: list(groups[column])},
        )
    about = {
        "dataset": fit.data.title,
        "spec": fit.spec.model_dump_json(),
        "sampler": fit.sampler.model_dump_json(),
        "seed": fit.seed,
        "turnout_lab_version": installed_version(),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "draws.nc"
        fit.idata.to_netcdf(str(path), engine="h5netcdf")
        turnout.to_netcdf(path, mode="a", group="predictions", engine="h5netcdf")
        if choices:
            party_draws(choices).to_netcdf(path, mode="a", group="choices", engine="h5netcdf")
        if flows:
            flow_draws(flows).to_netcdf(path, mode="a", group="flows", engine="h5netcdf")
        xr.Dataset(attrs=about).to_netcdf(path, mode="a", engine="h5netcdf")
        return path.read_bytes()
