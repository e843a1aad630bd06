import { isModule } from '../../shared/science/detectors.js';
import { byGate, raised, toColumns } from '../../shared/pipeline/messages/columns.js';
import type { DwellSpectra } from '../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps } from '../../shared/science/physics/geometry.js';
import { measureModule } from './cw/measure.js';
import { blank, findSpikes, measureJumps, suspectsOf } from './interference.js';
import { Intruders } from './intruders.js';
import { KernelLoops } from './loops/kernel.js';
import { type ByLane, LANES, type Loops } from './loops/loops.js';
import { spectraKernel } from './loops/spectra-kernel.js';
import { MainsHum } from './mains-hum.js';
import { GateMeter, type GateMoments, NOT_MEASURED, type Survey } from './measure-gates.js';
import type { DwellPulses } from './pages.js';
import { PulseJitter } from './pulse-jitter.js';
import { isBeyondLaw, Receiver } from './receiver.js';

/** What was found in one gate. */
interface Finding {
  moments: GateMoments | null;
  validPulses: number;
  isBlanked: boolean;
  isHummed: boolean;
}

/**
 * Welch spectra and intensity moments of every gate. A first pass measures the gates that look clean,
 * and finds what only the gates together show: interference, uneven pulses and hum. A second pass cleans
 * and measures those that need it, and a third takes out any spur that the others have found.
 */
export function measureDwell(whole: DwellPulses, loopsOver = fastestLoops): DwellSpectra {
  const { dwell } = whole;
  const { settings } = dwell;
  if (isModule(settings)) return measureModule(whole);
  // Too few pulses give no result, and must not cost a whole dwell's work.
  const isHopeless = dwell.pulsesReceived < settings.windowPulses;
  const pulses = isHopeless
    ? { ...whole, dwell: { ...dwell, pulseSpan: 1 }, columns: null, received: new Uint8Array(1) }
    : whole;
  const loops = loopsOver(pulses);
  const receiver = new Receiver(loops, dwell);
  const jitter = new PulseJitter(loops, settings.gateCount);
  const hum = new MainsHum(loops, settings);
  const meter = new GateMeter(loops, pulses);
  const intruders = new Intruders(loops, meter, settings);
  const measure = (first: number, scales: ByLane, survey: Survey): (GateMoments | null)[] => {
    const measured = meter.measure(first, scales, survey);
    intruders.examine(first, measured, survey);
    return measured;
  };

  const spikes: number[][] = [];
  const findings: Finding[] = [];
  for (let first = 0; first < settings.gateCount; first += LANES) {
    const lanes = Math.min(LANES, settings.gateCount - first);
    const scales = loops.read(first, receiver.zeroCounts);
    const jumps = measureJumps(loops);
    jitter.add(first, jumps);
    const own = findSpikes(loops, jumps).slice(0, lanes);
    const survey = meter.survey();
    hum.add(first, survey.channels);
    const measured = own.some(isAny) ? null : measure(first, scales, survey);
    for (let lane = 0; lane < lanes; lane++) {
      spikes.push(own[lane]);
      const validPulses = survey.intensity[lane].count;
      findings.push({ moments: measured && measured[lane], validPulses, isBlanked: false, isHummed: false });
    }
  }

  const hasHum = hum.search();
  // The troughs of hum end in a sharp edge too, which is not the detector's zero.
  if (hasHum) receiver.hasOffset = false;
  const clean = (isEveryGate: boolean): void => {
    for (let first = 0; first < settings.gateCount; first += LANES) {
      const own = spikes.slice(first, first + LANES);
      const suspects = own.map((_, lane) => suspectsOf(spikes, first + lane));
      const hasSpikes = own.some(isAny) || suspects.some(isAny);
      if (!hasSpikes && !isEveryGate) continue;
      const scales = loops.read(first, receiver.zeroCounts);
      if (hasSpikes) blank(loops, own, suspects);
      const hummed = hum.remove();
      const survey = meter.survey();
      measure(first, scales, survey).forEach((moments, lane) => {
        const { validPulses } = findings[first + lane];
        const isBlanked = survey.intensity[lane].count < validPulses;
        findings[first + lane] = { moments, validPulses, isBlanked, isHummed: hummed[lane] };
      });
    }
  };
  if (hasHum || spikes.some(isAny)) clean(hasHum);
  if (intruders.findSpurs()) clean(true);

  const pulseJitter = jitter.variance(intruders.jitterOfSpurs());
  const gates = byGate(settings, (gate) => {
    const { moments, validPulses, isBlanked, isHummed } = findings[gate];
    const clippedShare = isHopeless ? 0 : receiver.clippedShare(gate);
    const intrusion = intruders.judge(gate, moments);
    const flags = raised({
      no_data: !moments,
      short_dwell: dwell.pulseSpan < settings.dwellPulses,
      lost_pulses: dwell.pulsesReceived < dwell.pulseSpan,
      invalid_samples: !isHopeless && validPulses < dwell.pulsesReceived,
      interference: isBlanked,
      uneven_pulses: pulseJitter > 0,
      clipping: clippedShare > 0,
      mains_hum: isHummed,
      detector_offset: receiver.hasOffset,
      beyond_calibration: !!moments && isBeyondLaw(settings, moments),
      not_weather: intrusion.isNotWeather,
      spur: intrusion.hasSpur,
      non_stationary: (moments?.trendVariance ?? 0) > 0,
    });
    return { clippedShare, flags };
  });
  return {
    dwell,
    spectra: {
      kind: settings.detector === 'iq' ? 'doppler' : 'fluctuation',
      window: 'hann',
      binCount: meter.binCount,
      binMps: (2 * nyquistMps(settings)) / settings.windowPulses,
      power: meter.power,
      noiseRemoved: false,
      pulseJitter,
      samplesAveraged: settings.receiver?.samplesAveraged ?? 1,
      ...toColumns(gates),
      ...toColumns(findings.map(({ moments }) => moments ?? NOT_MEASURED)),
    },
  };
}

export function fastestLoops(pulses: DwellPulses): Loops {
  return new KernelLoops(spectraKernel(), pulses);
}

function isAny({ length }: number[]): boolean {
  return length > 0;
}
