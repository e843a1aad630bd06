import { gaugeReportSchema } from '../../inputs/stations/gauge-readings.js';
import { GorelikError } from '../../system/errors.js';
import { LIMITS } from '../../system/limits.js';
import { type StageEntry, STAGES } from '../stages.js';
import { type Codec, createCodec } from './codec.js';
import type { Dwell, DwellProfile, Messages } from './messages.generated.js';
import {
  alertSchema,
  checkDwell,
  checkPulseBlock,
  conformingTo,
  controlSchema,
  edgeReportSchema,
  stationReportSchema,
  windSchema,
} from './validate.js';

const HOUR_MS = 3_600_000;

export interface Topic<Message> extends Codec<Message> {
  /** The name after the prefix: `pulses` in `gorelik.pulses`. */
  name: string;
  schema: keyof Messages;
  retentionMs: number;
}

function topic<Name extends keyof Messages>(
  name: string,
  schema: Name,
  retentionHours: number,
  check?: (message: Messages[Name]) => void,
): Topic<Messages[Name]> {
  // Building a codec takes milliseconds, which a command without a broker should not pay.
  let codec: Codec<Messages[Name]> | undefined;
  return {
    name,
    schema,
    retentionMs: retentionHours * HOUR_MS,
    encode(message) {
      const bytes = (codec ??= createCodec(schema)).encode(message);
      if (bytes.length > LIMITS.messageBytes) {
        throw new GorelikError(
          'too_large',
          `a ${schema} of ${bytes.length} bytes passes the limit of ${LIMITS.messageBytes}`,
        );
      }
      return bytes;
    },
    peek: (bytes) => (codec ??= createCodec(schema)).peek?.(bytes),
    decode(bytes) {
      const message = (codec ??= createCodec(schema)).decode(bytes);
      check?.(message);
      return message;
    },
  };
}

const stageTopics = Object.fromEntries(
  STAGES.map(({ writes, schema, retentionHours }) => [
    writes,
    topic(writes, schema, retentionHours, (message) => {
      if ('spectra' in message) checkDwell(message);
      else if ('layers' in message) conformingTo(windSchema)(message);
    }),
  ]),
) as { [Entry in StageEntry as Entry['writes']]: Topic<Messages[Entry['schema']]> };

// Pulses are kept briefly because a standard radar sends 14 GB of them an hour.
export const TOPICS = {
  pulses: topic('pulses', 'PulseBlock', 6, checkPulseBlock),
  ...stageTopics,
  alerts: topic('alerts', 'Alert', 720, conformingTo(alertSchema)),
  deadLetters: topic('dead-letters', 'DeadLetter', 336),
  stations: topic('stations', 'StationReport', 24, conformingTo(stationReportSchema)),
  edges: topic('edges', 'EdgeReport', 1, conformingTo(edgeReportSchema)),
  controls: topic('controls', 'RadarControl', 720, conformingTo(controlSchema)),
  gauges: topic('gauges', 'GaugeReport', 720, conformingTo(gaugeReportSchema)),
  calibrations: topic('calibrations', 'GaugeCalibration', 720),
};

/** For a stage that needs only the `dwell` of most profiles. The rest is decoded and checked once it is asked for. */
export function lazily(profiles: Topic<DwellProfile>): Topic<DwellProfile> {
  return {
    ...profiles,
    decode(bytes) {
      const dwell = profiles.peek?.(bytes) as Dwell | undefined;
      if (!dwell) return profiles.decode(bytes);
      let whole: DwellProfile | undefined;
      const later = (['spectra', 'signals', 'velocities', 'weather'] as const).map(
        (key) => [key, { get: () => (whole ??= profiles.decode(bytes))[key] }] as const,
      );
      return Object.defineProperties({ dwell } as DwellProfile, Object.fromEntries(later));
    },
  };
}

export type RadarMessage = { radar: string } | { dwell: { radar: string } };

export function radarOf(message: RadarMessage): string {
  return 'dwell' in message ? message.dwell.radar : message.radar;
}
