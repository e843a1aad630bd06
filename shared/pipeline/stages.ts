import type { Messages } from './messages/messages.generated.js';

/**
 * The pipeline, in the order of the data's flow. The commands, the library, the topics and the deployment
 * files all follow this list. A stage's code is in `services/NAME/index.ts`. Users' programs and scrape
 * settings rest on the names and the ports, so none may change. Port 9710 is `serve`'s, and 9720 the edge's.
 */
export const STAGES = [
  stage('spectra', 9712, { reads: 'pulses', writes: 'spectra' }, 'DwellSpectra', 72),
  stage('signal-classifier', 9713, { reads: 'spectra', writes: 'signals' }, 'DwellSignals', 24),
  stage('velocity', 9714, { reads: 'signals', writes: 'velocities' }, 'DwellVelocities', 24),
  stage('phase-classifier', 9715, { reads: 'velocities', writes: 'profiles' }, 'DwellProfile', 72),
  stage('present-weather', 9719, { reads: 'profiles', writes: 'weather' }, 'PresentWeather', 720),
  stage('wind', 9721, { reads: 'profiles', writes: 'winds' }, 'WindProfile', 720),
  stage('observations', 9722, { reads: 'profiles', writes: 'observations' }, 'Observation', 720),
] as const;

/** The stages, between the services that join them to the world outside. */
export const SERVICES = [
  { name: 'ingest', metricsPort: 9711 },
  ...STAGES,
  { name: 'alerting', metricsPort: 9716 },
  { name: 'storage', metricsPort: 9717 },
  { name: 'console', metricsPort: 9718 },
] as const;

/** With those that run only where they are configured. */
export const ALL_SERVICES = [...SERVICES, { name: 'mqtt', metricsPort: 9723 }] as const;

export type StageEntry = (typeof STAGES)[number];
export type ServiceName = (typeof ALL_SERVICES)[number]['name'];

/** The services that handle messages. The console works on the database alone. */
export const SERVICE_NAMES = SERVICES.map(({ name }) => name).filter((name) => name !== 'console');

/** The topics that those services read which always run. Without Kafka, only the stages that lead to these are run. */
export const TOPICS_IN_USE: StageEntry['writes'][] = ['profiles', 'winds'];

/** The stages that lead to a topic, first to last. */
export function stagesUpTo(topic: string): StageEntry[] {
  const last = STAGES.find(({ writes }) => writes === topic);
  return last ? [...stagesUpTo(last.reads), last] : [];
}

/** `reads` and `writes` are topics. `schema` and `retentionHours` are those of the one that it writes. */
function stage<Name extends string, In extends string, Out extends string, Schema extends keyof Messages>(
  name: Name,
  metricsPort: number,
  { reads, writes }: { reads: In; writes: Out },
  schema: Schema,
  retentionHours: number,
) {
  return { name, metricsPort, reads, writes, schema, retentionHours };
}
