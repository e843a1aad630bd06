import type { DwellProfile, DwellSpectra } from '../shared/pipeline/messages/messages.generated.js';
import type { RadarMessage } from '../shared/pipeline/messages/topics.js';
import { stagesUpTo } from '../shared/pipeline/stages.js';
import { startStep } from '../shared/pipeline/runtime/step.js';
import { loadStage } from './stage-code.js';

/** The stages from spectra to profiles, with no transport between them, in two halves. */
export interface Retrieval {
  /** The first stages, which remember nothing and so can take dwells in any order. */
  begin: (dwell: DwellSpectra) => RadarMessage;
  /** The rest, for one radar's dwells in their order. `saved` is what `save` last gave, or null. */
  resume: (saved: unknown) => { finish: (begun: RadarMessage) => DwellProfile; save: () => unknown };
}

export async function loadRetrieval(): Promise<Retrieval> {
  const stages = stagesUpTo('profiles').slice(stagesUpTo('spectra').length);
  const steps = await Promise.all(
    stages.map(async (stage) => {
      const code = await loadStage(stage);
      if ('step' in code) return code.step;
      throw new Error(`profiles depend on ${stage.name}, so it must export step`);
    }),
  );
  const remembering = steps.findIndex((step) => typeof step !== 'function');
  const early = steps
    .splice(0, remembering < 0 ? steps.length : remembering)
    .map((step) => startStep(step, null));
  const through = (workers: typeof early, first: RadarMessage): RadarMessage =>
    workers.reduce((message, { run }) => run(message), first);
  return {
    begin: (dwell) => through(early, dwell),
    resume(saved) {
      const late = steps.map((step, index) => startStep(step, (saved as unknown[] | null)?.[index] ?? null));
      return {
        finish: (begun) => through(late, begun) as DwellProfile,
        save: () => late.map((worker) => worker.save?.()),
      };
    },
  };
}
