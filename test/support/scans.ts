import { START_US } from './radar.js';
import { surfaceWith } from './weather.js';

export const SCAN_PULSES = 120_000;

/** A copy of a profile as one sector of a scan of a minute, at 2 kHz. `surface` is a kind and a rate. */
export function sectorOf(profile, scan, index, { count = 6, surface, settings, ...dwell } = {}) {
  const scanFirstPulse = scan * SCAN_PULSES;
  const sectorDeg = settings?.sectorDeg ?? 360 / count;
  return {
    ...profile,
    dwell: {
      ...profile.dwell,
      // The antenna is not at north when the scan begins.
      firstPulse: scanFirstPulse + 50 * ((index + 2) % count),
      pulseSpan: SCAN_PULSES,
      pulsesReceived: Math.floor(SCAN_PULSES / count),
      timeUs: START_US + scan * 60e6,
      settings: {
        ...profile.dwell.settings,
        dwellPulses: SCAN_PULSES,
        sectorDeg,
        azimuthDeg: (index + 0.5) * sectorDeg,
        ...settings,
      },
      sector: { scanFirstPulse, index, count, turns: 24, rotationDps: 144 },
      ...dwell,
    },
    weather: { ...profile.weather, ...(surface && { surface: surfaceWith(...surface) }) },
  };
}

/** A scan with a sector for each rate of rain. */
export const scanOf = (profile, scan, ratesMmh, options = {}) =>
  ratesMmh.map((mmh, index) =>
    sectorOf(profile, scan, index, {
      count: ratesMmh.length,
      surface: [mmh ? 'rain' : 'none', mmh],
      ...options,
    }),
  );
