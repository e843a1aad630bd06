import { ignoreElements, pipe, tap } from 'rxjs';
import type { Alert, DwellProfile, WindProfile } from '../shared/pipeline/messages/messages.generated.js';
import { TOPICS } from '../shared/pipeline/messages/topics.js';
import type { Stage } from '../shared/pipeline/runtime/stage.js';
import { surfaceOf } from '../shared/results/gates/band.js';
import { formatTime } from '../shared/system/time.js';

type Result = DwellProfile | WindProfile | Alert;

/** Prints a line for each result. It passes over the history in silence, and calls `onCaughtUp` at its end. */
export function reportStage(onCaughtUp: () => void): Stage<Result, never> {
  const startedUs = Date.now() * 1000;
  let isCaughtUp = false;
  const see = (message: Result): void => {
    const { radar, timeUs } = 'dwell' in message ? message.dwell : message;
    // A scan bears the time of its start.
    const shownUs = 'layers' in message ? timeUs + Math.round(1e6 * message.lengthS) : timeUs;
    const text = shownUs < startedUs - 5e6 ? null : lineOf(message);
    if (text === null) return;
    if (!isCaughtUp) onCaughtUp();
    isCaughtUp = true;
    console.log(`${formatTime(shownUs).slice(11, 19)}  ${radar.padEnd(18)}  ${text}`);
  };
  return {
    name: 'demo',
    inputs: [TOPICS.profiles, TOPICS.winds, TOPICS.alerts],
    output: null,
    forRadar: () => ({ operator: pipe(tap(see), ignoreElements()) }),
  };
}

/** A scan has one line, that of its wind. */
function lineOf(message: Result): string | null {
  if ('layers' in message) return windOf(message);
  if ('dwell' in message) return message.dwell.sector ? null : headline(message);
  return `ALERT ${message.state}: ${message.summary}`;
}

function windOf({ layers }: WindProfile): string {
  const lowest = layers.find(({ speedMps }) => speedMps >= 0);
  if (!lowest) return 'no wind in this scan';
  const { speedMps, fromDeg, axisDeg } = lowest;
  const way = fromDeg === null ? `along ${axisDeg?.toFixed(0) ?? '?'}` : `from ${fromDeg.toFixed(0)}`;
  return `wind ${speedMps.toFixed(1)} m/s ${way} degrees`;
}

function headline(profile: DwellProfile): string {
  const { velocities, weather } = profile;
  const fallMps = velocities.speedMps.find((value) => value >= 0);
  const ground = `${surfaceOf(profile).precipitation.replace('rain_snow', 'rain with snow').replace('_', ' ')} near the ground${fallMps ? `, falling at ${fallMps.toFixed(1)} m/s` : ''}`;
  return weather.meltingLayer
    ? `${ground}; melting at ${Math.round(weather.meltingLayer.centreM)} m`
    : ground;
}
