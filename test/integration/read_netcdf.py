"""Prints a netCDF file as xarray sees it: a line of attributes, then a line of JSON for each time and gate."""
import json
import sys

import netCDF4
import numpy
import xarray

with netCDF4.Dataset(sys.argv[1]) as raw:
    print(json.dumps({"radar": raw.radar, "prf_hz": float(raw.prf_hz), "units": raw["speed_mps"].units,
                      "site": {name: float(raw[name][...]) for name in raw["speed_mps"].coordinates.split()},
                      "masked": int(numpy.ma.count_masked(raw["speed_mps"][:]))}))

data = xarray.open_dataset(sys.argv[1]).load()
for time in range(data.sizes["time"]):
    for gate in range(data.sizes["range"]):
        at = data.isel(time=time, range=gate)
        row = {"time": f"{numpy.datetime_as_string(at.time.values, 'ms')}Z", "range_m": float(at.range)}
        for name, variable in at.data_vars.items():
            meanings = variable.attrs.get("flag_meanings", "").split()
            if "flag_masks" in variable.attrs:
                row[name] = [word for word, mask in zip(meanings, variable.attrs["flag_masks"]) if int(variable) & mask]
            elif meanings:
                row[name] = meanings[list(variable.attrs["flag_values"]).index(int(variable))]
            elif variable.ndim:
                row[name] = variable.values.tolist()
            else:
                row[name] = None if numpy.isnan(variable) else float(f"{float(variable):.6g}")
        print(json.dumps(row))
