"""Prints what Py-ART and xradar find in a CfRadial file, and the units of a CF file that UDUNITS does not know."""
import json
import sys
import warnings

warnings.simplefilter("ignore")
import cf_units
import netCDF4
import numpy as np
import pyart
import xradar


def listed(values):
    return [None if np.isnan(value) else float(value) for value in np.ma.filled(np.ma.asarray(values, float), np.nan).ravel()]


def is_known(units):
    try:
        return bool(cf_units.Unit(units))
    except ValueError:
        return False


radar = pyart.io.read(sys.argv[1])
sweep = xradar.io.open_cfradial1_datatree(sys.argv[1], first_dim="time")["sweep_0"]
names = ["DBZ", "VEL", "WIDTH", "SNR"]
with netCDF4.Dataset(sys.argv[2]) as plain:
    units = {variable.units for variable in plain.variables.values() if "units" in variable.ncattrs()}
print(json.dumps({
    "pyart": {
        "radar": radar.metadata["instrument_name"],
        "scan": radar.scan_type,
        "site": listed([radar.latitude["data"][0], radar.longitude["data"][0], radar.altitude["data"][0]]),
        "nyquist": radar.get_nyquist_vel(0),
        "times": [time.isoformat(timespec="milliseconds") for time in pyart.util.datetimes_from_radar(radar)],
        "fields": {name: listed(radar.fields[name]["data"]) for name in names},
    },
    "xradar": {"mode": str(sweep["sweep_mode"].values), "fields": {name: listed(sweep[name].values) for name in names}},
    "units": len(units),
    "unknown_units": [each for each in units if not is_known(each)],
}))
