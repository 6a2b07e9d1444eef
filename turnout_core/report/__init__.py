"""Results to take away: an HTML report, a workbook, NetCDF draws and a Python snippet."""
