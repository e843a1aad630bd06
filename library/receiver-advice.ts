import type { DwellProfile, QualityFlag } from '../shared/pipeline/messages/messages.generated.js';

/** What to do about each flag that concerns the receiver, and not the weather. */
export const RECEIVER_ADVICE = {
  receiver_doubt:
    "the echoes contradict the receiver's law, so speeds and reflectivity are withheld where they rest on it; " +
    'run gorelik calibrate on a recording of rain, and give its law with --receiver',
  beyond_calibration:
    "some gates are stronger or weaker than any that taught the receiver's law; " +
    'run gorelik calibrate again with a recording that has such levels too',
} satisfies Partial<Record<QualityFlag, string>>;

/** Passes profiles or their rows on, and gives each piece of advice once, when its flag is first raised. */
export async function* withReceiverAdvice<Result extends DwellProfile | string>(
  results: AsyncIterable<Result>,
  warn: (message: string) => void,
): AsyncGenerator<Result> {
  const unsaid = new Set(Object.keys(RECEIVER_ADVICE) as (keyof typeof RECEIVER_ADVICE)[]);
  for await (const result of results) {
    for (const flag of unsaid) {
      if (!raises(result, flag)) continue;
      unsaid.delete(flag);
      warn(`${flag}: ${RECEIVER_ADVICE[flag]}`);
    }
    yield result;
  }
}

function raises(result: DwellProfile | string, flag: QualityFlag): boolean {
  if (typeof result === 'string') return result.includes(flag);
  return [result.spectra, result.signals].some(({ flags }) => flags.some((each) => each.includes(flag)));
}
