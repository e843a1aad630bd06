import { maximum } from '../../science/dsp/statistics.js';
import type {
  Distribution,
  DwellProfile,
  DwellSignals,
  DwellSpectra,
  DwellVelocities,
} from './messages.generated.js';

// Each stage drops the bits of its results that hold only noise, since noise cannot be compressed. The next
// stage works on what is left, so the numbers are the same with a broker between them or without.
// These functions change the message that they are given. A number of n significant bits is off by at most 2⁻ⁿ.

const BITS = { gateValue: 13, distribution: 7, dropSizes: 9, leastOfSpectrum: 6, instrumentSpectrum: 9 };
/** The error of rounding to n bits has a standard deviation of this over 2ⁿ. */
const ROUNDING_SD = 0.425;
/** A spectrum's rounding is at most this share of its scatter, which adds 0.35% to the error of what is fitted. */
const SHARE_OF_SCATTER = 1 / 12;
/** A distribution sums to 1 within this. */
const SUM_TOLERANCE = 3e-7;

/** A CW module's one spectrum is left whole: it is small, and its bins differ in how much they average. */
export function roundSpectra(message: DwellSpectra): DwellSpectra {
  const { window, power, binCount, averages } = message.spectra;
  if (window === 'instrument') roundAll(power, BITS.instrumentSpectrum);
  if (window !== 'hann') return message;
  for (let gate = 0; gate < averages.length; gate++) {
    const needed = Math.ceil(Math.log2((ROUNDING_SD * Math.sqrt(averages[gate])) / SHARE_OF_SCATTER));
    const bits = needed > BITS.leastOfSpectrum ? needed : BITS.leastOfSpectrum;
    roundAll(power.subarray(gate * binCount, (gate + 1) * binCount), bits);
  }
  return message;
}

export function roundSignals(message: DwellSignals): DwellSignals {
  roundColumns(message.signals);
  for (const components of message.signals.components) {
    for (const component of components) {
      component.share = roundedValue(component.share);
      component.centreMps = roundedValue(component.centreMps);
      component.widthMps = roundedValue(component.widthMps);
    }
  }
  return message;
}

export function roundVelocities(message: DwellVelocities): DwellVelocities {
  const { populations, relative, absolute } = message.velocities;
  roundColumns(message.velocities);
  for (const pair of populations) {
    for (const population of pair) {
      population.share = roundedValue(population.share);
      population.speedMps &&= roundedValue(population.speedMps);
      population.widthMps = roundedValue(population.widthMps);
    }
  }
  for (const distribution of relative) if (distribution) roundDistribution(distribution);
  for (const distribution of absolute) if (distribution) roundDistribution(distribution);
  return message;
}

export function roundWeather(message: DwellProfile): DwellProfile {
  roundColumns(message.weather);
  message.weather.isRounded = true;
  for (const drops of message.weather.dropSizes)
    if (drops) roundAll(drops.concentrationPerM3Mm, BITS.dropSizes);
  return message;
}

/** Each bin goes up or down, whichever makes up for those before it, so that the sum and the mean hold. */
function roundDistribution({ p }: Distribution): void {
  const { splitter, leastHalfStep } = OF_DISTRIBUTIONS;
  let owed = 0;
  for (let bin = 0; bin < p.length; bin++) {
    const exact = p[bin];
    const reach = leastHalfStep * exact;
    // What is owed, within the reach. Branches here would be mispredicted half of the time.
    const paid = (Math.abs(owed + reach) - Math.abs(owed - reach)) / 2;
    owed += exact - (p[bin] = rounded(exact + paid, splitter));
  }
  if (Math.abs(owed) > SUM_TOLERANCE) p[p.indexOf(maximum(p))] += owed;
}

function roundColumns(section: object): void {
  for (const column of Object.values(section))
    if (column instanceof Float32Array) roundAll(column, BITS.gateValue);
}

function roundAll(values: Float32Array, bits: number): void {
  const splitter = splitterOf(bits);
  // Most of an instrument's bins and gates are empty.
  for (let index = 0; index < values.length; index++)
    if (values[index]) values[index] = rounded(values[index], splitter);
}

const splitterOf = (bits: number): number => 2 ** (53 - bits) + 1;
const VALUE_SPLITTER = splitterOf(BITS.gateValue);
const OF_DISTRIBUTIONS = {
  splitter: splitterOf(BITS.distribution),
  leastHalfStep: 2 ** -(BITS.distribution + 1),
};
const roundedValue = (value: number): number => rounded(value, VALUE_SPLITTER);

/** The high part of Veltkamp's splitting, which is the nearest number of that many bits. */
function rounded(value: number, splitter: number): number {
  const scaled = value * splitter;
  return Math.abs(value) < 1e38 ? scaled - (scaled - value) : value;
}
