// A CW module is a Doppler motion sensor on a sound card. Its own oscillator is an overwhelming
// reference, so the spectrum of its mixer is w(v) + w(−v), or w(v) itself with I and Q.

export const MODULE_DWELL = {
  usualS: 10,
  /** In less time a line of hum is as wide as snow. */
  shortestS: 2,
  /** Every window's spectrum is held until the dwell is judged. */
  longestS: 120,
  /** 87 s at 192 kHz. */
  mostSamples: 2 ** 24,
} as const;

/** A module's `windowPulses` counts the bins of its spectrum, over both signs of velocity. */
const MODULE_BINS = 512;

/** Large hail falls at this speed, and rain at half of it, which leaves the rest to show the noise. */
const FASTEST_MPS = 20;
/** A sound card's filter cuts off what is nearer to its Nyquist frequency. */
const USABLE_BAND = 0.85;
/** The speeds of rain at 120 GHz. It bounds the memory that a dwell takes. */
const WIDEST_BAND_HZ = 10_000;
const SLOWEST_RATE_HZ = 1000;

export function moduleBinMps(settings: { wavelengthM: number; prfHz: number; windowPulses: number }): number {
  const bandHz = Math.min((USABLE_BAND * settings.prfHz) / 2, WIDEST_BAND_HZ);
  return Math.min(FASTEST_MPS, bandHz / hertzPerMps(settings)) / (settings.windowPulses / 2);
}

export function hertzPerMps({ wavelengthM }: { wavelengthM: number }): number {
  return 2 / wavelengthM;
}

/** It sees the few metres in front of it, which is one gate at the antenna. So a second column or channel can only be Q. */
export function impliedByModule(
  stated: Partial<Record<keyof Sizes | 'detector', unknown>>,
  pulsesIn: (seconds: number) => number | undefined,
): object {
  const {
    detector,
    gateCount = 1,
    dwellPulses = pulsesIn(MODULE_DWELL.usualS),
    windowPulses = MODULE_BINS,
  } = stated;
  return {
    ...(detector === 'homodyne' && gateCount === 2
      ? { detector: 'homodyne_iq', gateCount: 1 }
      : { gateCount }),
    firstGateM: 0,
    gateSpacingM: 1,
    dwellPulses,
    windowPulses,
  };
}

interface Sizes {
  gateCount: number;
  prfHz: number;
  dwellPulses: number;
  windowPulses: number;
}

/** What is wrong with a module's settings, by key. */
export function moduleFaults({ gateCount, prfHz, dwellPulses, windowPulses }: Sizes) {
  const faults: [key: keyof Sizes, message: string][] = [];
  if (gateCount !== 1) faults.push(['gateCount', `must be 1 for a CW module, not ${gateCount}`]);
  if (dwellPulses < Math.floor(MODULE_DWELL.shortestS * prfHz))
    faults.push([
      'dwellPulses',
      `must last at least ${MODULE_DWELL.shortestS} s for a CW module, to tell hum from snow`,
    ]);
  if (dwellPulses > Math.ceil(MODULE_DWELL.longestS * prfHz))
    faults.push(['dwellPulses', `must last at most ${MODULE_DWELL.longestS} s for a CW module`]);
  if (prfHz < SLOWEST_RATE_HZ)
    faults.push([
      'prfHz',
      `is a CW module's sample rate, and must be at least ${SLOWEST_RATE_HZ} Hz, not ${prfHz}`,
    ]);
  if (windowPulses < MODULE_BINS / 2 || windowPulses > 2 * MODULE_BINS)
    faults.push(['windowPulses', `must be 256, 512 or 1024 bins for a CW module, not ${windowPulses}`]);
  return faults;
}
