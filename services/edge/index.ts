import { resolve } from 'node:path';
import { GorelikError, messageOf } from '../../shared/system/errors.js';
import { type Parcel, toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { ClockSteps } from '../../shared/system/clock-steps.js';
import { listen } from '../../shared/system/listen.js';
import { lockFolder } from '../../shared/system/lock-folder.js';
import type { Logger } from '../../shared/system/logger.js';
import { createEdgeMetrics, type EdgeMetrics } from '../../shared/pipeline/runtime/metrics.js';
import { createProbes } from '../../shared/pipeline/runtime/probes.js';
import { retry } from '../../shared/system/retry.js';
import { readSecret, secretOf } from '../../shared/system/secrets.js';
import { withStation } from '../../shared/inputs/stations/stamp.js';
import { FollowedStationFile } from '../../shared/inputs/stations/station-file.js';
import { VERSION } from '../../shared/system/version.js';
import type { Analyser } from './analyser.js';
import { type EdgeConfig, stationOptionsOf } from './config.js';
import { DwellFeed } from './dwell-feed.js';
import { feedGauge } from './gauge-feed.js';
import { keepReporting } from './reporter.js';
import { createSource } from './sources/index.js';
import { Spool } from './spool.js';
import { EdgeStatus } from './status.js';

/** When it is told to stop, the edge goes on sending for this long. The rest waits in the spool. */
const LAST_SENDING_MS = 3000;
/** As long as the server waits for the rest of a dwell, unless it is told otherwise. */
const SILENCE_S = 60;

/**
 * The edge runs beside a radar: source, then the analyser if it sends spectra, then spool, then ingest.
 * It ends at `stop`, or once an ended source is all sent.
 */
export async function runEdge(
  config: EdgeConfig,
  logger: Logger,
  stop: AbortSignal,
  startAnalyser: () => Analyser,
): Promise<void> {
  const source = createSource(config);
  tokenOf(config);
  const metrics = createEdgeMetrics();
  metrics.includeProcessMetrics();
  for (const reason of ['source', 'spool_full', 'disk_error', 'damaged', 'refused', 'unmeasured'])
    metrics.lost.inc({ reason }, 0);
  const probes = createProbes(metrics);

  const folder = resolve(config.folder, config.spool.folder);
  const unlock = lockFolder(folder, 'spool.folder');
  const sendingEnds = new AbortController();
  let sending: Promise<unknown> | undefined;
  let feed: DwellFeed | undefined;
  try {
    // Files can wait. A digitizer cannot.
    const whenFull = config.spool.when_full ?? (config.source.type === 'folder' ? 'wait' : 'drop_oldest');
    const spool = new Spool(folder, { maxBytes: 1e6 * config.spool.max_mb, whenFull }, { logger, metrics });
    logger.info(
      { url: await listen(probes, { host: config.metrics_host, port: config.metrics_port }, 'metrics_port') },
      'metrics and probes are listening',
    );
    logger.info(
      {
        version: VERSION,
        radar: config.radar,
        source: config.source.type,
        send: config.send,
        waitingBlocks: spool.length,
      },
      'running',
    );
    const status = new EdgeStatus(config, spool);
    const reporting = {
      ingest: config.ingest,
      token: () => tokenOf(config),
      report: status.report.bind(status),
      logger,
    };
    sending = Promise.all([
      keepSending(spool, config, { logger, metrics, status }, sendingEnds.signal),
      keepReporting(reporting, sendingEnds.signal),
    ]);
    const station =
      config.weather === undefined
        ? null
        : new FollowedStationFile(
            resolve(config.folder, config.weather),
            (message) => {
              logger.warn(message);
            },
            stationOptionsOf(config),
          );
    const onFault = (text: string): void => {
      status.sourceFault = text;
    };
    const toSpool = (parcel: Parcel) => spool.add(parcel, stop);
    if (config.send === 'spectra') {
      const isFromFiles = config.source.type === 'folder';
      // The end of a file is read only once the file has settled.
      const silenceMs = 1000 * (SILENCE_S + ('settle_s' in config.source ? config.source.settle_s : 0));
      feed = new DwellFeed(startAnalyser(), { isFromFiles, silenceMs, spool: toSpool }, { logger, metrics });
    }
    const openFrom = () => feed?.openFrom ?? null;
    const context = { signal: stop, logger, metrics, stateFolder: folder, onFault, openFrom };
    const clockSteps = new ClockSteps();
    const { mqtt } = config;
    const sensors =
      mqtt && (await import('./mqtt/station.js')).followMqttStation(mqtt, config, toSpool, context);
    // A sensor on MQTT takes the place of the file's.
    const stopGauge =
      station && !(mqtt?.rain ?? mqtt?.rain_counter) ? feedGauge(station, config.radar, toSpool) : null;
    try {
      for await (const bare of status.watch(source(context))) {
        metrics.lastRead.setToCurrentTime();
        const stepS = Math.round(clockSteps.takeStepMs() / 100) / 10;
        if (stepS !== 0)
          logger.warn({ stepS }, "the computer's clock was set, and live pulses are dated by it from now on");
        const reading = withStation(
          bare,
          (mqtt?.temperature ? sensors?.air : await station?.readings()) ?? [],
        );
        await (feed ? feed.add(reading) : toSpool(toParcel(reading)));
      }
    } finally {
      await Promise.all([feed?.finish(), stopGauge?.(), sensors?.stop()]);
    }
    await spool.emptied(stop);
    await spool.emptied(AbortSignal.timeout(LAST_SENDING_MS));
    logger.info({ waitingBlocks: spool.length }, 'stopped');
  } finally {
    sendingEnds.abort();
    await feed?.close();
    await sending;
    await probes.close();
    unlock();
  }
}

/** Sends the oldest block, again and again, until `signal`. */
async function keepSending(
  spool: Spool,
  config: EdgeConfig,
  { logger, metrics, status }: { logger: Logger; metrics: EdgeMetrics; status: EdgeStatus },
  signal: AbortSignal,
): Promise<void> {
  const sendOne = () =>
    spool.sendOldest(async (parcel) => {
      try {
        await postToIngest(config.ingest, parcel, { signal, token: tokenOf(config) });
      } catch (error) {
        // An edge that has gone back to pulses must not have them wait behind dwells that the server cannot take.
        const finalCodes = config.send === 'pulses' ? ['bad_block', 'not_found'] : ['bad_block'];
        if (error instanceof GorelikError && finalCodes.includes(error.code)) return error.message;
        throw error;
      }
      metrics.lastSent.setToCurrentTime();
      if (status.sendFault !== null) logger.info({ waitingBlocks: spool.length }, 'sending again');
      return (status.sendFault = null);
    });
  const onFailure = (error: unknown): void => {
    signal.throwIfAborted();
    metrics.failures.inc();
    if (status.sendFault !== messageOf(error))
      logger.warn({ cause: messageOf(error) }, 'cannot send; spooling');
    status.sendFault = messageOf(error);
  };
  while (!signal.aborted) {
    if (spool.length === 0) await spool.changed(signal);
    else await retry(sendOne, onFailure, signal).catch(() => undefined);
  }
}

/** Read for each block, so that a token is replaced without a restart. */
function tokenOf({ token_file, folder }: EdgeConfig): string | undefined {
  return token_file ? readSecret(resolve(folder, token_file)) : secretOf('GORELIK_TOKEN');
}
