import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import { scanLengthS } from '../../results/scans/scans.js';
import { type DwellProfile, PHASE_SYMBOLS, SIGNAL_CLASS_SYMBOLS } from '../messages/messages.generated.js';
import { VERSION } from '../../system/version.js';
import { type Collected, WeatherMetrics } from './weather-metrics.js';
import { WindMetrics } from './wind-metrics.js';
import { gainMetrics } from './gain-metrics.js';
import { loopDelayMetrics } from './loop-delay.js';

function makersOn(registry: Registry) {
  const registers = [registry];
  return {
    counter: <Label extends string>(name: string, help: string, ...labelNames: Label[]) =>
      new Counter({ name, help, labelNames, registers }),
    gauge: <Label extends string>(name: string, help: string, ...labelNames: Label[]) =>
      new Gauge({ name, help, labelNames, registers }),
  };
}

function addCollected(registry: Registry, { read, ...metric }: Collected): void {
  const Metric = metric.name.endsWith('_total') ? Counter : Gauge;
  new Metric({
    ...metric,
    registers: [registry],
    collect(this: Counter | Gauge) {
      this.reset();
      for (const { labels, value } of read()) this.inc(labels, value);
    },
  });
}

function createRegistry(): Registry {
  const registry = new Registry();
  makersOn(registry)
    .gauge('gorelik_build_info', 'Always 1. Its label names the release.', 'version')
    .set({ version: VERSION }, 1);
  return registry;
}

const exposed = (registry: Registry) => ({
  contentType: registry.contentType,
  render: () => registry.metrics(),
  includeProcessMetrics: () => {
    // Its own watch on the event loop cannot be switched off, only made rare.
    collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 3_600_000 });
    for (const metric of loopDelayMetrics()) {
      registry.removeSingleMetric(metric.name);
      addCollected(registry, metric);
    }
  },
});

/** Every metric of the services, on a registry of its own. */
export function createMetrics() {
  const registry = createRegistry();
  const { counter, gauge } = makersOn(registry);
  const lags = new Map<string, () => { topic: string; messages: number }[]>();
  new Gauge({
    name: 'gorelik_consumer_lag_messages',
    help: "Messages that wait in this replica's partitions.",
    labelNames: ['service', 'topic'],
    registers: [registry],
    collect() {
      for (const [service, lag] of lags)
        for (const { topic, messages } of lag()) this.set({ service, topic }, messages);
    },
  });
  return {
    watchLag: lags.set.bind(lags),
    ...radarMetrics(registry),
    ingestedBytes: counter('gorelik_ingest_bytes_total', 'Bytes that ingest has accepted.'),
    deliveries: counter(
      'gorelik_alert_deliveries_total',
      'Posts to a receiver: sent, failed or expired.',
      'receiver',
      'outcome',
    ),
    mqttConnected: gauge('gorelik_mqtt_connected', 'Whether the MQTT broker is connected: 1 or 0.', 'broker'),
    mqttPublished: counter(
      'gorelik_mqtt_published_total',
      'Messages that the MQTT broker has acknowledged.',
      'broker',
    ),
    consumed: counter('gorelik_messages_consumed_total', 'Messages processed.', 'service', 'topic'),
    produced: counter(
      'gorelik_messages_produced_total',
      'Messages written and acknowledged.',
      'service',
      'topic',
    ),
    deadLetters: counter('gorelik_dead_letters_total', 'Messages refused, by cause.', 'service', 'code'),
    requests: counter('gorelik_ingest_requests_total', 'Requests to ingest, by HTTP status.', 'status'),
    pulses: counter(
      'gorelik_pulses_total',
      'Pulses at the spectra stage: used, lost or repeated.',
      'outcome',
    ),
    stageSeconds: new Histogram({
      name: 'gorelik_stage_duration_seconds',
      help: 'Time that a stage takes over one message.',
      labelNames: ['service'],
      buckets: [0.001, 0.005, 0.025, 0.1, 0.25, 0.5, 1, 2.5, 5, 10],
      registers: [registry],
    }),
    lastConsumed: gauge(
      'gorelik_last_consumed_timestamp_seconds',
      'When the message that a service processed last was written to its topic.',
      'service',
    ),
    ...exposed(registry),
  };
}

/** The radar is the only label that a sender chooses. The least recently stored give way beyond this many. */
const MAX_RADAR_LABELS = 500;

function radarMetrics(registry: Registry) {
  const { counter, gauge } = makersOn(registry);
  const signals = counter('gorelik_signal_gates_total', 'Gates stored, by signal class.', 'radar', 'signal');
  const phases = counter('gorelik_phase_gates_total', 'Gates stored, by phase.', 'radar', 'phase');
  const newest = gauge(
    'gorelik_newest_dwell_timestamp_seconds',
    "The data time of a radar's newest stored dwell or of its scan's end, or when it was stored if that is earlier.",
    'radar',
  );
  const misfit = gauge(
    'gorelik_receiver_misfit_ratio',
    "How far the variance of a radar's gates departs from what its receiver's law implies.",
    'radar',
  );
  const gain = gainMetrics(gauge);
  const radars = new Map<string, number>();
  const weather = new WeatherMetrics(MAX_RADAR_LABELS);
  for (const metric of weather.collected) addCollected(registry, metric);
  const winds = new WindMetrics(MAX_RADAR_LABELS);
  for (const metric of winds.collected) addCollected(registry, metric);
  const forgetRadar = (radar: string): void => {
    winds.forget(radar);
    weather.forget(radar);
    if (!radars.delete(radar)) return;
    for (const each of [newest, misfit]) each.remove({ radar });
    gain.forgetPowers(radar);
    for (const signal of SIGNAL_CLASS_SYMBOLS) signals.remove({ radar, signal });
    for (const phase of PHASE_SYMBOLS) phases.remove({ radar, phase });
  };
  const noteNewest = (radar: string, timeUs: number): void => {
    // Neither a clock that is ahead nor an old recording may hide a silence, or make one.
    const newestS = Math.min(Date.now() / 1000, Math.max(timeUs / 1e6, radars.get(radar) ?? 0));
    radars.delete(radar);
    [...radars.set(radar, newestS).keys()].slice(0, -MAX_RADAR_LABELS).forEach(forgetRadar);
    newest.set({ radar }, newestS);
  };
  return {
    forgetRadar,
    showGauges: gain.showGauges,
    showPowers: gain.showPowers,
    weather,
    winds,
    radars: gauge('gorelik_radars', 'Radars in the database: in_service or retired.', 'state'),
    silencedUntil: gauge(
      'gorelik_silenced_until_timestamp_seconds',
      "When the silence of all of a radar's rules ends.",
      'radar',
    ),
    /** For a radar that was stored before this process began, and may have been silent since. */
    recallDwell(radar: string, timeUs: number): void {
      if (!radars.has(radar) && radars.size < MAX_RADAR_LABELS) noteNewest(radar, timeUs);
    },
    countDwell({
      dwell: { radar, timeUs, settings },
      signals: { signal: classes, receiverMisfit },
      weather: { phase: phasesByGate },
    }: DwellProfile): void {
      noteNewest(radar, timeUs + 1e6 * scanLengthS(settings));
      if (typeof receiverMisfit === 'number') misfit.set({ radar }, receiverMisfit);
      for (const signal of SIGNAL_CLASS_SYMBOLS)
        signals.inc({ radar, signal }, classes.filter((each) => each === signal).length);
      for (const phase of PHASE_SYMBOLS)
        phases.inc({ radar, phase }, phasesByGate.filter((each) => each === phase).length);
    },
  };
}

export type Metrics = ReturnType<typeof createMetrics>;

/** The edge's own metrics. An instrument's record counts as one pulse. */
export function createEdgeMetrics() {
  const registry = createRegistry();
  const { counter, gauge } = makersOn(registry);
  return {
    spooled: counter('gorelik_edge_spooled_pulses_total', 'Pulses written to the spool.'),
    sent: counter('gorelik_edge_sent_pulses_total', 'Pulses that ingest has acknowledged.'),
    lost: counter('gorelik_edge_lost_pulses_total', 'Pulses that will not be sent, by reason.', 'reason'),
    skippedBytes: counter('gorelik_edge_skipped_bytes_total', 'Bytes of the source that were in no frame.'),
    unreadFiles: counter('gorelik_edge_unread_files_total', 'Files that could not be read.'),
    failures: counter('gorelik_edge_send_failures_total', 'Attempts to send that must be made again.'),
    spoolBytes: gauge('gorelik_edge_spool_bytes', 'Bytes waiting in the spool.'),
    spoolLimit: gauge('gorelik_edge_spool_limit_bytes', 'Bytes that the spool may hold.'),
    lastRead: gauge('gorelik_edge_last_read_timestamp_seconds', 'When the source last gave data.'),
    lastSensor: gauge(
      'gorelik_edge_last_sensor_timestamp_seconds',
      'The time of the last value from a sensor on MQTT, or 0.',
      'sensor',
    ),
    lastSent: gauge('gorelik_edge_last_sent_timestamp_seconds', 'When ingest last acknowledged a block.'),
    ...exposed(registry),
  };
}

export type EdgeMetrics = ReturnType<typeof createEdgeMetrics>;
