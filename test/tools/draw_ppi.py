"""Has Py-ART draw the last sweep of a CfRadial file, and prints the sweeps and the reflectivity that it drew at some places."""
import json
import sys
import warnings

warnings.simplefilter("ignore")
import matplotlib

matplotlib.use("Agg")
import matplotlib.pyplot as plt
import numpy as np
import pyart
import xarray
import xradar

cfradial, cf, picture, places = sys.argv[1:]
radar = pyart.io.read(cfradial)
display = pyart.graph.RadarDisplay(radar)
display.plot_ppi("DBZ", sweep=radar.nsweeps - 1, vmin=0, vmax=45)
plt.gca().set_aspect("equal")
plt.savefig(picture, dpi=80)
mesh = display.plots[0]


def drawn_at(azimuth_deg, range_m):
    point = range_m / 1000 * np.array([np.sin(np.radians(azimuth_deg)), np.cos(np.radians(azimuth_deg))])
    cell = next(index for index, path in enumerate(mesh.get_paths()) if path.contains_point(point))
    value = np.ma.filled(mesh.get_array().ravel().astype(float), np.nan)[cell]
    return None if np.isnan(value) else round(float(value), 2)


tree = xradar.io.open_cfradial1_datatree(cfradial)
scans = xarray.open_dataset(cf).reflectivity_dbz.set_index(dwell=["time", "azimuth_deg"]).unstack()
print(json.dumps({
    "scan": radar.scan_type,
    "rays": radar.rays_per_sweep["data"].tolist(),
    "drawn": [drawn_at(*place) for place in json.loads(places)],
    "xradar": [dict(tree[name]["DBZ"].sizes) for name in tree.children if name.startswith("sweep_")],
    "xarray": dict(scans.sizes),
}))
