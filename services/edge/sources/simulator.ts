import { hasQuadrature, isModule } from '../../../shared/science/detectors.js';
import type { PulseBlock } from '../../../shared/pipeline/messages/messages.generated.js';
import { paced } from '../../../shared/inputs/radar/paced.js';
import { type Resolved, resolveDescription } from '../../../shared/inputs/radar/resolve.js';
import { ClockSteps } from '../../../shared/system/clock-steps.js';
import { groundOf, simulateModule, USUAL_RIG } from '../../../shared/science/simulation/cw.js';
import { type Scene, simulate } from '../../../shared/science/simulation/simulate.js';
import { type EdgeConfig, keyOf } from '../config.js';
import { selectGates } from '../selector.js';
import type { Source } from './source.js';

/** A scene as the configured radar would see it. The scene's own radar gives whatever is not stated. */
export function simulatorSource({ description, select }: EdgeConfig, scene: Scene, speed: number): Source {
  const { frequencyHz, rateHz: prfHz } = USUAL_RIG;
  const [usual, blocksOf] = isModule(description)
    ? [{ frequencyHz, prfHz, elevationDeg: scene.settings.elevationDeg }, moduleBlocks]
    : [{ dbPerCount: 1, ...scene.settings }, pulsedBlocks];
  const resolved = resolveDescription(usual, description, () => null, keyOf);
  return async function* ({ signal }) {
    const blocks = blocksOf(resolved, scene, Date.now() * 1000);
    const clockSteps = new ClockSteps();
    let setAheadUs = 0;
    for await (const block of paced(blocks, speed) as AsyncIterable<PulseBlock>) {
      if (signal.aborted) return;
      setAheadUs += Math.round(1000 * clockSteps.takeStepMs());
      yield selectGates({ ...block, clockTimeUs: block.clockTimeUs + setAheadUs }, select);
    }
  };
}

function pulsedBlocks({ radar, settings }: Resolved, scene: Scene, startUs: number): Iterable<PulseBlock> {
  return simulate({ ...scene, settings }, { pulses: Infinity, method: 'spectral', radar, startUs });
}

function* moduleBlocks({ radar, settings }: Resolved, scene: Scene, startUs: number): Generator<PulseBlock> {
  const channels = hasQuadrature(settings) ? 2 : 1;
  const rig = { ...settings, rateHz: settings.prfHz, channels, mainsHz: USUAL_RIG.mainsHz };
  const header = {
    radar,
    stream: startUs.toString(36),
    clockPulse: 0,
    clockTimeUs: startUs,
    settings,
    last: false,
  };
  let firstPulse = 0;
  for (const sound of simulateModule(rig, groundOf(scene), { frames: Infinity, seed: 1 })) {
    yield { ...header, firstPulse, sampleFormat: 'i16le', samples: Buffer.from(sound.buffer) };
    firstPulse += sound.length / channels;
  }
}
