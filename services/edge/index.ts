import { resolve } from 'node:path';
import { GorelikError, messageOf } from '../../shared/errors.js';
import { toParcel } from '../../shared/ingest-protocol/body.js';
import { postToIngest } from '../../shared/ingest-protocol/client.js';
import { listen } from '../../shared/runtime/listen.js';
import { lockFolder } from '../../shared/runtime/lock-folder.js';
import type { Logger } from '../../shared/runtime/logger.js';
import { createEdgeMetrics, type EdgeMetrics } from '../../shared/runtime/metrics.js';
import { createProbes } from '../../shared/runtime/probes.js';
import { retry } from '../../shared/runtime/retry.js';
import { readSecret, secretOf } from '../../shared/runtime/secrets.js';
import { withStation } from '../../shared/stations/stamp.js';
import { FollowedStationFile } from '../../shared/stations/station-file.js';
import type { EdgeConfig } from './config.js';
import { keepReporting } from './reporter.js';
import { createSource } from './sources/index.js';
import { Spool } from './spool.js';
import { EdgeStatus } from './status.js';

/** When it is told to stop, the edge goes on sending for this long. The rest waits in the spool. */
const LAST_SENDING_MS = 3000;

/** The edge runs beside a radar: source, then spool, then ingest. It ends at `stop`, or once an ended source is all sent. */
export async function runEdge(config: EdgeConfig, logger: Logger, stop: AbortSignal): Promise<void> {
  const source = createSource(config);
  tokenOf(config);
  const metrics = createEdgeMetrics();
  metrics.includeProcessMetrics();
  for (const reason of ['source', 'spool_full', 'disk_error', 'damaged', 'refused'])
    metrics.lost.inc({ reason }, 0);
  const probes = createProbes(metrics);

  const folder = resolve(config.folder, config.spool.folder);
  const unlock = lockFolder(folder, 'spool.folder');
  const sendingEnds = new AbortController();
  let sending: Promise<unknown> | undefined;
  try {
    // Files can wait. A digitizer cannot.
    const whenFull = config.spool.when_full ?? (config.source.type === 'folder' ? 'wait' : 'drop_oldest');
    const spool = new Spool(folder, { maxBytes: 1e6 * config.spool.max_mb, whenFull }, { logger, metrics });
    logger.info(
      { url: await listen(probes, { host: config.metrics_host, port: config.metrics_port }, 'metrics_port') },
      'metrics and probes are listening',
    );
    logger.info({ radar: config.radar, source: config.source.type, waitingBlocks: spool.length }, 'running');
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
        : new FollowedStationFile(resolve(config.folder, config.weather), (message) => {
            logger.warn(message);
          });
    const onFault = (text: string): void => {
      status.sourceFault = text;
    };
    for await (const reading of status.watch(
      source({ signal: stop, logger, metrics, stateFolder: folder, onFault }),
    )) {
      metrics.lastRead.setToCurrentTime();
      await spool.add(toParcel(withStation(reading, (await station?.readings()) ?? [])), stop);
    }
    await spool.emptied(stop);
    await spool.emptied(AbortSignal.timeout(LAST_SENDING_MS));
    logger.info({ waitingBlocks: spool.length }, 'stopped');
  } finally {
    sendingEnds.abort();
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
        if (error instanceof GorelikError && error.code === 'bad_block') return error.message;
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
