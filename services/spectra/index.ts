import { from, map, mergeMap, pipe } from 'rxjs';
import type { DwellSpectra, PulseBlock } from '../../shared/pipeline/messages/messages.generated.js';
import { roundSpectra } from '../../shared/pipeline/messages/rounding.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import type { Stage } from '../../shared/pipeline/runtime/stage.js';
import { startStage } from '../../shared/pipeline/runtime/start-stage.js';
import { type ClosedDwell, DwellAssembler, type PulseTally } from './dwell-assembler.js';
import { measureDwell } from './measure-dwell.js';
import { givePagesBack } from './pages.js';

export function start(context: ServiceContext): Promise<Service> {
  const tally = (outcome: string, pulses: number): void => {
    context.metrics.pulses.inc({ outcome }, pulses);
  };
  for (const outcome of ['used', 'lost', 'repeated']) tally(outcome, 0);
  return startStage(spectraStage(tally), context);
}

/** Gathers each radar's pulses into dwells, and measures every gate's spectrum and moments. */
export function spectraStage(tally?: PulseTally): Stage<PulseBlock, DwellSpectra> {
  return {
    name: 'spectra',
    inputs: [TOPICS.pulses],
    output: TOPICS.spectra,
    forRadar(saved) {
      const assembler = new DwellAssembler(saved, tally);
      return {
        operator: pipe(
          mergeMap((block) => assembler.add(block)),
          map(measureAndFree),
        ),
        save: () => assembler.save(),
        holder: {
          held: () => assembler.held(),
          recall: (block) => {
            assembler.recall(block);
          },
          release: (held) => from(assembler.closeEarly(held?.heardBy.stream)).pipe(map(measureAndFree)),
        },
      };
    },
  };
}

function measureAndFree(pulses: ClosedDwell): DwellSpectra {
  if ('spectra' in pulses) return roundSpectra(pulses);
  const spectra = roundSpectra(measureDwell(pulses));
  givePagesBack(pulses.pages);
  return spectra;
}
