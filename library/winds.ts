import { windStage } from '../services/wind/index.js';
import type { DwellProfile, WindProfile } from '../shared/pipeline/messages/messages.generated.js';
import { explainWithheld } from '../shared/results/winds/withheld.js';
import { GorelikError } from '../shared/system/errors.js';
import { iterable } from './iterable.js';
import { StageRun } from './run-stage.js';

/** The wind by height: one result for each scan of a rotating antenna, or cycle of stepped beams. */
export async function* windProfiles(
  profiles: AsyncIterable<DwellProfile> | Iterable<DwellProfile>,
): AsyncGenerator<WindProfile, void> {
  const run = new StageRun(windStage());
  for await (const profile of iterable(profiles, 'profiles')) {
    if (!('weather' in Object(profile)))
      throw new GorelikError('bad_argument', 'each item must be a profile, as processReadings yields');
    yield* await run.take(profile);
  }
  yield* run.finish();
}

/** Says why, if none of them holds a wind. */
export async function* withWindAdvice(
  winds: AsyncIterable<WindProfile>,
  warn: (message: string) => void,
): AsyncGenerator<WindProfile, void> {
  const causes = new Set<string | null>();
  for await (const wind of winds) {
    causes.add(wind.withheld);
    yield wind;
  }
  if (causes.has(null)) return;
  const reasons = [...causes].map(explainWithheld).join('; ');
  warn(`no wind: ${reasons || 'it takes a rotating antenna, or a cycle of beams in several directions'}`);
}
