import { parseAlertingConfig } from '../services/alerting/config.js';
import { startAlerting } from '../services/alerting/index.js';
import { startIngest } from '../services/ingest/index.js';
import type { Database } from '../shared/database/database.js';
import { GorelikError } from '../shared/system/errors.js';
import type { PulseBlock } from '../shared/pipeline/messages/messages.generated.js';
import { timeOfPulse } from '../shared/pipeline/messages/validate.js';
import type { Service, ServiceContext } from '../shared/pipeline/runtime/service.js';
import { startStage } from '../shared/pipeline/runtime/start-stage.js';
import { simulate } from '../shared/science/simulation/simulate.js';
import { withStation } from '../shared/inputs/stations/stamp.js';
import { replay } from '../shared/inputs/ingest-protocol/replay.js';
import { reportStage } from './demo-lines.js';
import { DWELL_PULSES, RADARS } from './demo-radars.js';
import { allServices, type RunOptions, runServices } from './services.js';

const HISTORY_S = 90;
/** Where the scenes stand as the demo starts: the snow is still to come. */
const SCENE_NOW_S = 35;
/** The same after a recent run. With little history to show the rain, it has to fall live. */
const SCENE_NOW_AFTER_RESTART_S = 15;

/** All the services, three simulated radars that post to ingest, and a line for each result. */
export function runDemo(options: RunOptions): Promise<void> {
  if (options.tokens)
    throw new GorelikError('bad_argument', 'the simulated radars have no tokens; use gorelik serve');
  // Without the rule for silence, which would fire at each start of the demo.
  const usualRules = parseAlertingConfig(
    {
      rules: [
        { name: 'phase_change', when: 'phase_change', clear_s: 20 },
        {
          name: 'ice',
          when: 'precipitation',
          kinds: ['freezing_drizzle', 'freezing_rain'],
          hold_s: 10,
          clear_s: 20,
          severity: 'critical',
        },
      ],
    },
    '.',
  );
  const downstream = allServices(options)
    .filter((name) => name !== 'ingest')
    .map((name) =>
      name === 'alerting' && !options.alerts
        ? (context: ServiceContext) => startAlerting(context, usualRules)
        : name,
    );
  let consoleUrl = '';
  const reports = reportStage(() => {
    console.log(`\nOpen ${consoleUrl}/#view=radar&radar=${RADARS[0].radar} to watch rain turn to snow.\n`);
  });
  return runServices(
    [
      async (context, database) => {
        // The journal may still hold pulses of the last run.
        await context.transport.start?.();
        return startRadars(context, options, await historyToMakeS(await database(context)));
      },
      ...downstream,
      (context) => startStage(reports, context),
    ],
    options,
    (url) => (consoleUrl = url),
  );
}

/** Less after a recent run, whose weather must not be mixed with this one's. Its open dwell is still to be stored. */
async function historyToMakeS(database: Database): Promise<number> {
  const stored = await database.transaction((session) =>
    session.query<{ radar: string; time: Date }>('SELECT radar, time FROM radars'),
  );
  const gapsS = RADARS.flatMap(({ radar, scene, settings }) =>
    stored
      .filter((row) => row.radar === radar)
      .map(
        ({ time }) =>
          (Date.now() - time.getTime()) / 1000 -
          (2 * (settings.dwellPulses ?? DWELL_PULSES)) / scene.settings.prfHz,
      ),
  );
  return Math.max(0, Math.min(HISTORY_S, ...gapsS));
}

async function startRadars(context: ServiceContext, options: RunOptions, historyS: number): Promise<Service> {
  const ingest = await startIngest(context, options);
  const stopping = new AbortController();
  const { signal } = stopping;
  const sceneStartS = (historyS < HISTORY_S ? SCENE_NOW_AFTER_RESTART_S : SCENE_NOW_S) - historyS;
  const feeds = RADARS.map(({ radar, scene, settings, temperatureC }, index) => {
    const startUs = Math.round(Date.now() * 1000 - historyS * 1e6);
    const blocks = simulate(
      {
        ...scene,
        settings: { ...scene.settings, dwellPulses: DWELL_PULSES, ...settings },
        volumeAt: (place) => scene.volumeAt({ ...place, timeS: sceneStartS + place.timeS }),
      },
      {
        pulses: Infinity,
        seed: index + 1,
        method: 'spectral',
        radar,
        startUs,
      },
    );
    const warn = (message: string): void => {
      context.logger.warn({ radar }, message);
    };
    function* withThermometer(): Generator<PulseBlock> {
      for (const block of blocks) {
        const timeUs = timeOfPulse(block, block.firstPulse);
        const celsius = temperatureC?.(sceneStartS + (timeUs - startUs) / 1e6);
        yield withStation(
          block,
          celsius === undefined ? [] : [{ timeUs, temperatureC: celsius, relativeHumidityPct: 96 }],
        );
      }
    }
    return replay(withThermometer(), {
      to: ingest.url,
      speed: 1,
      backlogS: historyS,
      patienceS: 60,
      warn,
      signal,
    }).catch((error: unknown) => {
      if (!signal.aborted) context.crashed(radar, error);
    });
  });
  console.log('Three SIMULATED radars are working out their history. Ctrl-C stops them.');
  return {
    ...ingest,
    async stop() {
      stopping.abort();
      await Promise.all(feeds);
      await ingest.stop();
    },
  };
}
