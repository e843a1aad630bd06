// The Micro Rain Radars' recordings carry no observed phase. A gate is labelled by its height, with a wide margin
// on either side of the melting layer that the recording shows.

export const HOUR = {
  name: 'MRR-2, steady rain',
  files: '0308.raw.gz',
  description: { altitudeM: 230 },
  rainM: [450, 1350],
  layerM: [1500, 2100],
  snowM: [2250, 3300],
};

export const NIGHT = {
  name: 'MRR-PRO, light rain and drizzle',
  files: '20230322_0[0-4]*.nc',
  rainM: [200, 1000],
  layerM: [1200, 2150],
  snowM: [2350, 3300],
};

export const STORM = {
  name: 'MRR-PRO, convective rain',
  files: '20230323_10[23]000.nc',
  rainM: [200, 700],
  layerM: [850, 1650],
  snowM: [1650, 3300],
};

export const isWithin = (value, [from, to]) => value >= from && value <= to;

/** Null near the layer, and beyond the heights that are judged. */
export function labelAt({ rainM, snowM }, heightM) {
  if (isWithin(heightM, rainM)) return 'rain';
  return isWithin(heightM, snowM) ? 'snow' : null;
}
