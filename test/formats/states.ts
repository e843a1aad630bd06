// What each stage that remembers had saved amid its work, as a commit carries it on Kafka and in the journal.
import assert from 'node:assert/strict';
import { gunzipSync, gzipSync } from 'node:zlib';
import { parseAlertingConfig } from '../../services/alerting/config.js';
import { alertingStage } from '../../services/alerting/index.js';
import { observationsStage } from '../../services/observations/index.js';
import { step as phaseStep } from '../../services/phase-classifier/index.js';
import { presentWeatherStage } from '../../services/present-weather/index.js';
import { windStage } from '../../services/wind/index.js';
import { packProgress, unpackProgress } from '../../shared/pipeline/runtime/progress.js';
import { stageOfStep } from '../../shared/pipeline/runtime/stage-of-step.js';
import { releasedBy, resultsOf } from '../../shared/pipeline/runtime/stage.js';
import { STAGES } from '../../shared/pipeline/stages.js';
import { dry, spell, stratiform } from '../support/column.js';
import { profilesOf } from '../support/radar.js';
import { scanOf } from '../support/scans.js';
import { SIX, steady, stepsIn } from '../support/winds.js';

const RULES = [
  { name: 'wet', when: 'rain_rate', above: 0.01, hold_s: 150 },
  { name: 'sum', when: 'amount', above: 0.15, hold_s: 0 },
  { name: 'noise', when: 'noise_drift' },
];

/** Minutes of rain in every sector, with only the last sector still to come. */
function scansOf(profile, count) {
  const sectors = Array.from({ length: count }, (_, scan) => scanOf(profile, scan, Array(6).fill(6))).flat();
  return [sectors.slice(0, -1), sectors.slice(-1)];
}

/**
 * `inputsOf` gives the messages before and after the stop. `gistOf` is as much of a result as no better science
 * would change. A frozen version names these cases, so none may go.
 */
const CASES = {
  'a melting layer that is no longer seen': {
    stage: stageOfStep(
      STAGES.find(({ name }) => name === 'phase-classifier'),
      phaseStep,
    ),
    async inputsOf() {
      const profiles = await profilesOf([...spell(0, 3, stratiform(1800)), ...spell(30, 1, dry)]);
      return [profiles.slice(0, -1), profiles.slice(-1)];
    },
    gistOf: ({ weather }) => Math.abs(weather.meltingLayer?.centreM - 1800) < 200,
  },
  "a scan's present weather": {
    stage: presentWeatherStage,
    inputsOf: (profile) => scansOf(profile, 1),
    gistOf: ({ timeUs, precipitation, rateMmh }) => [timeUs, precipitation, rateMmh],
  },
  "a scan's wind": {
    stage: windStage(),
    inputsOf: (profile) => scansOf(profile, 1),
    gistOf: ({ timeUs, lengthS }) => [timeUs, lengthS],
  },
  'a cycle of beams': {
    stage: windStage(),
    inputsOf: () => [stepsIn(steady(9, 250), SIX), []],
    gistOf: ({ timeUs, layers }) => [timeUs, Math.round(layers[0].speedMps)],
  },
  'a minute under way': {
    stage: observationsStage(Infinity),
    inputsOf: (profile) => scansOf(profile, 2),
    gistOf: ({ timeUs, precipitation, amountMm }) => [timeUs, precipitation, amountMm.toFixed(2)],
  },
  'rules that have nearly held for long enough': {
    stage: alertingStage(parseAlertingConfig({ rules: RULES }, '.').rules),
    inputsOf: (profile) => scansOf(profile, 4),
    gistOf: ({ rule, state, startedUs }) => [rule, state, startedUs],
  },
};

const workerOf = (stage, saved) => stage.forRadar(saved, 'frozen', stage.inputs[0].name);

/** The gist of what a stage gives when it starts from this commit, takes these messages and ends. */
export async function resumeState(name, { metadata, messages }) {
  const { stage, gistOf } = CASES[name];
  const worker = workerOf(stage, unpackProgress(metadata)?.radars[0].saved ?? null);
  const results = [];
  for (const text of messages)
    await resultsOf(worker, stage.inputs[0].decode(gunzipSync(Buffer.from(text, 'base64'))), results);
  return (await releasedBy(worker, undefined, results)).map(gistOf);
}

export async function freezeStates(profile) {
  const states = {};
  for (const [name, { stage, inputsOf }] of Object.entries(CASES)) {
    const [before, after] = await inputsOf(profile);
    const worker = workerOf(stage, null);
    for (const message of before) await resultsOf(worker, message);
    const radars = [{ radar: 'frozen', heldFrom: null, heardMs: null, saved: worker.save() }];
    const metadata = packProgress({ readTo: before.length, radars });
    const messages = after.map((message) => gzipSync(stage.inputs[0].encode(message)).toString('base64'));
    const gives = await resumeState(name, { metadata, messages });
    // A stage passes over a state that it cannot read, so only a difference shows that it was used.
    assert.notDeepEqual(await resumeState(name, { metadata: '', messages }), gives, name);
    states[name] = { metadata, messages, gives };
  }
  return states;
}
