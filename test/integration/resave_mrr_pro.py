"""Writes a small MRR-PRO file of a site at 1380 m into a folder, and then as users save it again."""
import os
import sys

import numpy as np
import xarray as xr

os.chdir(sys.argv[1])
speeds, gates, times = 0.1888 * np.arange(64), np.arange(8), np.arange(3)
to_mm6 = 1e18 * 0.012373**4 / (np.pi**5 * 0.92)
# Gate 5 of the second time has 25 dBZ at 5.5 m/s, and the top gate has no echo.
shape = np.exp(-0.5 * ((speeds - 5 - 0.1 * gates[:, None]) / 0.8) ** 2)
decibels = 10 * np.log10(shape / shape.sum(1, keepdims=True) / to_mm6) + (19 + times[:, None, None] + gates[:, None])
decibels[:, (shape < 1e-5) | (gates[:, None] == 7)] = -np.inf
original = xr.Dataset(
    {
        "spectrum_reflectivity": (("time", "n_spectra", "spectrum_n_samples"), decibels),
        "index_spectra": (("time", "range"), np.tile(gates, (3, 1)).astype("i4")),
        "transfer_function": ("range", gates / 10),
        "altitude": 9.969209968386869e36,
        "VEL": (("time", "range"), np.zeros((3, 8), "f4"), {"fold_limit_upper": 63 * 0.1888}),
    },
    {
        "time": np.datetime64("2026-01-15T12:00:00", "ns") + times * np.timedelta64(10, "s"),
        "range": ("range", (1380 + 35 * gates).astype("f4"), {"meters_to_center_of_first_gate": 1380.0}),
    },
)
original.to_netcdf("original.nc", unlimited_dims=["time"])
original.to_netcdf("classic.nc", format="NETCDF3_CLASSIC", unlimited_dims=["time"])
original.to_netcdf("offsets.nc", format="NETCDF3_64BIT", unlimited_dims=["time"])
original.transpose().to_netcdf("fixed.nc", format="NETCDF3_CLASSIC")
original.transpose("spectrum_n_samples", "range", "n_spectra", "time").to_netcdf("transposed.nc")
packing = {"dtype": "i2", "scale_factor": 0.01, "add_offset": -30, "_FillValue": -32768}
days = {"units": "days since 1900-1-1", "dtype": "f8"}
original.to_netcdf("packed.nc", encoding={"spectrum_reflectivity": packing, "time": days})
xr.concat([original.isel(time=[0]), original.isel(time=[1, 2])], "time", data_vars="all").to_netcdf("joined.nc")
original.isel(range=slice(3, None)).to_netcdf("cut.nc")
original.isel(time=1).to_netcdf("one-time.nc")
