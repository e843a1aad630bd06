import { mean } from '../../shared/science/dsp/statistics.js';
import { type AntennaSurvey, type Sighting, SIGHTING_PULSES } from './survey.js';

/** With fewer, the beam's passage is about as wide a spectrum as rain's own. */
const LEAST_PULSES_IN_BEAM = 16;
const USUAL_BEAM_DEG = 2;
const MOST_UNUSED_SHARE = 0.25;
const MOST_LOST_SHARE = 0.02;
/** The echo's own rate is found to about 1%. */
const RATE_TOLERANCE = 0.03;
/** Coverage is judged in steps of this width. */
const COVER_DEG = 2;

export interface Findings {
  facts: [name: string, value: string][];
  problems: string[];
}

export const STATED_RATE_ADVICE =
  'the rate is stated and nothing measures the azimuth, so north drifts and the ground does not repeat: ' +
  'many cells get no rate, and there is no wind; record an encoder or a heading mark';

const rateInWords = (dps: number): string =>
  `${Math.abs(dps).toFixed(1)} degrees a second (${Math.abs(dps / 6).toFixed(1)} turns a minute)`;
const percent = (share: number): string => `${Math.round(100 * share)}%`;

export function findingsOf(survey: AntennaSurvey): Findings {
  const echoDps = survey.echoDps();
  if (survey.settings.sectorDeg) return ofRotation(survey, echoDps);
  const beams = survey.beams.map(({ azimuthDeg, elevationDeg }) => `${azimuthDeg ?? '?'}/${elevationDeg}`);
  if (beams.length > 1)
    return {
      facts: [
        [
          'antenna',
          `steps through azimuth/elevation ${beams.slice(0, 12).join(', ')}${beams.length > 12 ? ' and more' : ''}`,
        ],
      ],
      problems: [],
    };
  if (echoDps === null) return { facts: [], problems: [] };
  const problem =
    `the antenna is said to stare, but the echo repeats like that of one that turns at ${rateInWords(echoDps)}, ` +
    'and each result would average the whole circle. Record its azimuth or its heading mark, or else give ' +
    `--rotation-dps ${echoDps.toFixed(1)}, with a minus sign if it turns anticlockwise`;
  return { facts: [], problems: [problem] };
}

function ofRotation(survey: AntennaSurvey, echoDps: number | null): Findings {
  const { settings, tracked } = survey;
  const turning = tracked.filter(({ azimuthDeg, rotationDps }) => azimuthDeg >= 0 && rotationDps !== 0);
  if (turning.length === 0) {
    const why = tracked.length > 0 ? 'the antenna, or its count, stands still' : 'no pulse has an azimuth';
    const seen = echoDps ? `, though the echo repeats at ${rateInWords(echoDps)}` : '';
    return { facts: [], problems: [`${why}${seen}, so there are no scans`] };
  }
  const rates = turning.map(({ rotationDps }) => rotationDps);
  const dps = mean(rates.map(Math.abs));
  const sense = rates.every((rate) => rate > 0)
    ? 'clockwise'
    : rates.every((rate) => rate < 0)
      ? 'anticlockwise'
      : 'to and fro';
  const wobble = Math.sqrt(mean(rates.map((rate) => (Math.abs(rate) / dps - 1) ** 2)));
  const beamDeg = settings.beamWidthDeg ?? USUAL_BEAM_DEG;
  const pulsesInBeam = (beamDeg * settings.prfHz) / dps;
  const unseen = unseenRanges(turning, Math.max(COVER_DEG, (2 * dps * SIGHTING_PULSES) / settings.prfHz));
  const unusedShare = 1 - turning.length / tracked.length;
  const lostShare = survey.missingShare - unseen.share;
  // Where a blanked sector is not counted, a turn has fewer pulses than its rate implies.
  const isRateOff =
    echoDps !== null &&
    [1, 1 - unseen.share].every((share) => Math.abs((share * echoDps) / dps - 1) > RATE_TOLERANCE);
  const problems = [
    isRateOff &&
      `the echo repeats at ${rateInWords(echoDps)}, and not at ${dps.toFixed(1)}; check the rate, or the encoder's counts in a turn`,
    pulsesInBeam < LEAST_PULSES_IN_BEAM &&
      `${pulsesInBeam.toFixed(1)} pulses in a beam width are too few to tell rain's flicker from the beam's passage, which takes ${LEAST_PULSES_IN_BEAM}; choose a shorter range scale for a higher PRF, or turn more slowly`,
    unusedShare > MOST_UNUSED_SHARE &&
      `${percent(unusedShare)} of the pulses have no azimuth or stand still, and are left out`,
    lostShare > MOST_LOST_SHARE && `${percent(lostShare)} of the pulses were lost`,
    !!settings.rotationDps && STATED_RATE_ADVICE,
  ];
  const turns = (settings.dwellPulses * dps) / settings.prfHz / 360;
  return {
    facts: [
      [
        'antenna',
        `turns ${sense} at ${rateInWords(dps)}, ${settings.rotationDps ? 'as stated' : `varying by ${(100 * wobble).toFixed(1)}%`}`,
      ],
      [
        'beam',
        `${Math.round(pulsesInBeam)} pulses in its width${settings.beamWidthDeg ? ' of' : ', if that is'} ${beamDeg} degrees`,
      ],
      ['scan', `${Math.round(turns)} turns, in sectors of ${settings.sectorDeg ?? 0} degrees`],
      ['blanked', unseen.words],
    ],
    problems: problems.filter((problem) => typeof problem === 'string'),
  };
}

/** The azimuths at which no pulse came, found in steps of about `stepDeg`. */
function unseenRanges(sightings: Sighting[], stepDeg: number): { words: string; share: number } {
  const isSeen = new Array<boolean>(Math.max(1, Math.floor(360 / stepDeg))).fill(false);
  const { length } = isSeen;
  for (const { azimuthDeg } of sightings) isSeen[Math.floor((azimuthDeg * length) / 360)] = true;
  const ranges = isSeen.flatMap((seen, at) => {
    if (seen || !isSeen.at(at - 1)) return [];
    const end = [...isSeen, ...isSeen].indexOf(true, at) % length;
    return [[at, end].map((step) => Math.round((step * 360) / length)).join(' to ')];
  });
  // A step at either end of each range may be partly unseen too.
  const share = (isSeen.filter((seen) => !seen).length + ranges.length) / length;
  return { words: ranges.length > 0 ? `${ranges.slice(0, 6).join(', ')} degrees` : 'none', share };
}
