import type { DwellProfile } from '../../shared/pipeline/messages/messages.generated.js';
import { detectsPower } from '../../shared/pipeline/messages/settings.js';
import { isInverted } from '../../shared/inputs/radar/resolve.js';
import { findPolarity } from '../calibrate/find-law.js';
import { surveyRecording } from '../calibrate/survey.js';
import { RECEIVER_ADVICE } from '../receiver-advice.js';
import { channelsOf, firstSamples, likeliestLaw } from './receiver-signs.js';
import type { Sample } from './sample.js';

/** What the noise and the echoes say of the stated law, or of a measured one. */
export async function reportOnLaw(
  { readings, pulses }: Sample,
  { dwell, signals }: DwellProfile,
): Promise<{ facts: [string, string][]; problems: string[] }> {
  const { detector, dbPerCount, dbzAt1km, receiver = null } = dwell.settings;
  if (!pulses || !detectsPower(detector))
    return { facts: [['detector', `${detector} stated`]], problems: [] };
  const isStatedInverted = isInverted({ receiver, dbPerCount: detector === 'log' ? dbPerCount : null });
  const looks = receiver ? null : likeliestLaw(channelsOf(pulses, firstSamples(pulses)), isStatedInverted);
  const isInDoubt = signals.flags.some((flags) => flags.includes('receiver_doubt'));
  const isSuspect = isInDoubt || (looks !== null && looks !== detector);
  // Rain shows the polarity under any law. Noise alone shows it only for a true log law.
  const polarity = isSuspect ? findPolarity(await surveyRecording(readings)) : null;
  const isReversed = polarity === null ? looks === 'inverted' : polarity < 0 !== isStatedInverted;
  const law = isReversed || looks === 'inverted' ? null : looks;

  const problems = [];
  if (isReversed) {
    problems.push(
      isStatedInverted
        ? 'the video is stated to be inverted, and is not: counts rise with power'
        : 'the video is inverted: counts fall as power rises',
    );
  }
  if (law && law !== detector)
    problems.push(`the detector law is likely wrong: the noise looks ${law}, not ${detector}`);
  if (isInDoubt || isReversed) problems.push(RECEIVER_ADVICE.receiver_doubt);
  const stated = law
    ? `, and the noise looks ${law}`
    : isSuspect
      ? ''
      : ', with no gate of plain noise to check it by';
  const misfit = signals.receiverMisfit ?? null;
  return {
    facts: [
      ['detector', receiver ? 'a measured law' : `${detector} stated${stated}`],
      [
        'misfit',
        misfit === null
          ? 'no gates to measure it by'
          : `${misfit.toFixed(2)}; 0 is a receiver true to its law`,
      ],
      ['dBZ', dbzAt1km === null ? 'no dbz_at_1km, so no reflectivity or rate' : `dbz_at_1km is ${dbzAt1km}`],
    ],
    problems,
  };
}
