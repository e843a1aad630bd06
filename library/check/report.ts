import { findingsOf } from '../antenna/findings.js';
import { processReadings } from '../pipeline.js';
import { isModule } from '../../shared/science/detectors.js';
import { quantile } from '../../shared/science/dsp/statistics.js';
import { flagsOfGate, powersOfGate } from '../../shared/results/gates/gate-fields.js';
import { byGate } from '../../shared/pipeline/messages/columns.js';
import type {
  DwellProfile,
  PulseBlock,
  QualityFlag,
} from '../../shared/pipeline/messages/messages.generated.js';
import { nyquistMps, rangeOfGateM } from '../../shared/science/physics/geometry.js';
import { formatTime } from '../../shared/system/time.js';
import { reportOnLaw } from './law-report.js';
import { reportOnModule } from './module-report.js';
import { channelsOf, firstSamples, likelierFormat } from './receiver-signs.js';
import type { Sample } from './sample.js';

export interface Report {
  facts: [name: string, value: string][];
  problems: string[];
}

const PRF_TOLERANCE = 0.03;
/** A reference serves where it is this share of the echo, or, in dry weather, this far above the noise. */
const USABLE_REFERENCE = { fraction: 0.3, overNoise: 10 };
const HARMFUL_CLIPPING = 0.01;
const RECEIVER_FLAGS: QualityFlag[] = [
  'no_data',
  'invalid_samples',
  'interference',
  'uneven_pulses',
  'mains_hum',
  'detector_offset',
  'aliasing',
  'spur',
  'not_weather',
  'receiver_doubt',
  'beyond_calibration',
];

const NOTHING: Report = { facts: [], problems: [] };

const rounded = (value: number): number => Number(value.toPrecision(4));

export async function reportOn(sample: Sample): Promise<Report> {
  const profile = (await processReadings(sample.readings).next()).value as DwellProfile;
  const { dwell, signals } = profile;
  const { settings } = dwell;
  if (isModule(settings) && sample.pulses) return reportOnModule(sample, sample.pulses, profile);
  const gatesWhere = (holds: (gate: number) => boolean): string => listGates(byGate(settings, holds));
  const facts: Report['facts'] = [
    ['radar', `${dwell.radar}, from ${formatTime(dwell.timeUs)}`],
    [
      'gates',
      `${settings.gateCount}, from ${rounded(settings.firstGateM)} to ${rounded(rangeOfGateM(settings, settings.gateCount - 1))} m`,
    ],
    [
      'speeds',
      `up to ${rounded(nyquistMps(settings))} m/s, in bins of ${rounded(profile.spectra.binMps)} m/s`,
    ],
  ];
  const ofAntenna = sample.antenna ? findingsOf(sample.antenna) : NOTHING;
  facts.push(...ofAntenna.facts);
  // Whatever is judged from a gate's dwell would mix the whole circle.
  if (sample.antenna?.settings.sectorDeg || ofAntenna.problems.length > 0) {
    const ofPulses = reportOnPulses(sample, profile, null);
    return { facts: [...facts, ...ofPulses.facts], problems: [...ofAntenna.problems, ...ofPulses.problems] };
  }
  const ofPulses = reportOnPulses(sample, profile, await reportOnLaw(sample, profile));
  facts.push(['scatterers', gatesWhere((gate) => signals.scattererPower[gate] > 0)], ...ofPulses.facts);
  for (const flag of RECEIVER_FLAGS) {
    const gates = gatesWhere((gate) => flagsOfGate(profile, gate).includes(flag));
    if (gates !== 'none') facts.push(['flag', `${flag} in ${gates}`]);
  }
  const isDead = signals.signal.every((signal) => signal === 'undetermined');
  return { facts, problems: [...ofPulses.problems, ...(isDead ? ['no gate could be measured'] : [])] };
}

/** `ofLaw` is null for an antenna that turns. */
function reportOnPulses(
  { readings, pulses, measuredPrfHz, skippedBytes }: Sample,
  profile: DwellProfile,
  ofLaw: Report | null,
): Report {
  if (!pulses) return NOTHING;
  const { spectra, signals } = profile;
  const { settings, pulseSpan, pulsesReceived } = pulses.dwell;
  const { sampleFormat } = readings[0] as PulseBlock;
  const gatesWhere = (holds: (gate: number) => boolean): string => listGates(byGate(settings, holds));
  const channels = channelsOf(pulses, firstSamples(pulses));
  const counts = Float64Array.from(channels.flat().filter(Number.isFinite)).sort();
  const otherFormat = likelierFormat(pulses, sampleFormat);
  const isReference = (gate: number): boolean =>
    !flagsOfGate(profile, gate).some((flag) => flag === 'receiver_doubt' || flag === 'not_weather') &&
    (signals.signal[gate] === 'mixed'
      ? powersOfGate(profile, gate).referenceFraction >= USABLE_REFERENCE.fraction
      : signals.signal[gate] === 'clutter' &&
        signals.referencePower[gate] >= USABLE_REFERENCE.overNoise * signals.noisePower[gate]);
  const clipped = gatesWhere((gate) => spectra.clippedShare[gate] > HARMFUL_CLIPPING);
  const isPrfOff = measuredPrfHz !== null && Math.abs(measuredPrfHz / settings.prfHz - 1) > PRF_TOLERANCE;
  const problems = [
    isPrfOff &&
      `pulses come at ${rounded(measuredPrfHz)} Hz and not at ${settings.prfHz} Hz; every speed scales with the PRF`,
    otherFormat &&
      `the byte order is likely wrong: the samples look like ${otherFormat}, not ${sampleFormat}`,
    ...(otherFormat ? [] : (ofLaw?.problems ?? [])),
    clipped !== 'none' && `over 1% of samples clip in ${clipped}; lower the gain, or leave those gates out`,
    ofLaw &&
      pulsesReceived < 0.99 * pulseSpan &&
      `${pulseSpan - pulsesReceived} of ${pulseSpan} pulses were lost`,
  ];
  return {
    facts: [
      [
        'PRF',
        `${settings.prfHz} Hz stated, ${measuredPrfHz === null ? 'no clock to measure it by' : `${rounded(measuredPrfHz)} Hz measured`}`,
      ],
      [
        'pulses',
        `${pulsesReceived} looked at, ${pulseSpan - pulsesReceived} lost, ${skippedBytes} bytes in no frame`,
      ],
      [
        'levels',
        `${[0, 0.5, 1].map((share) => rounded(quantile(counts, share))).join(', ')} (lowest, median, highest) as ${sampleFormat}`,
      ],
      ...(ofLaw?.facts ?? []),
      ['clipping', gatesWhere((gate) => spectra.clippedShare[gate] > 0)],
      ...(ofLaw ? [['reference', gatesWhere(isReference)] satisfies Report['facts'][number]] : []),
    ],
    problems: problems.filter((problem) => typeof problem === 'string'),
  };
}

/** Such as "gates 0-8, 12". */
function listGates(chosen: boolean[]): string {
  const runs = chosen.flatMap((isChosen, gate) => {
    if (!isChosen || chosen[gate - 1]) return [];
    const last = [...chosen, false].indexOf(false, gate) - 1;
    return [last > gate ? `${gate}-${last}` : String(gate)];
  });
  return runs.length > 0 ? `gate${chosen.filter(Boolean).length > 1 ? 's' : ''} ${runs.join(', ')}` : 'none';
}
