import { gaugeReportSchema } from '../../inputs/stations/gauge-readings.js';
import { GorelikError } from '../../system/errors.js';
import { LIMITS } from '../../system/limits.js';
import { type StageEntry, STAGES } from '../stages.js';
import { type Codec, createCodec } from './codec.js';
import type { Messages } from './messages.generated.js';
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
  const checked = (message: Messages[Name]): Messages[Name] => {
    check?.(message);
    return message;
  };
  return {
    name,
    schema,
    retentionMs: retentionHours * HOUR_MS,
    encode(message, sections) {
      const bytes = (codec ??= createCodec(schema)).encode(message, sections);
      if (bytes.length > LIMITS.messageBytes) {
        throw new GorelikError(
          'too_large',
          `a ${schema} of ${bytes.length} bytes passes the limit of ${LIMITS.messageBytes}`,
        );
      }
      return bytes;
    },
    decode: (bytes, sections) => checked((codec ??= createCodec(schema)).decode(bytes, sections)),
    skim: (bytes, sections) => checked((codec ??= createCodec(schema)).skim(bytes, sections)),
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

/** For a stage that reads few of a message's columns. Each is decoded once it is asked for. */
export function lazily<Message>(whole: Topic<Message>): Topic<Message> {
  return { ...whole, decode: (bytes, sections) => whole.skim(bytes, sections) };
}

export type RadarMessage = { radar: string } | { dwell: { radar: string } };

export function radarOf(message: RadarMessage): string {
  return 'dwell' in message ? message.dwell.radar : message.radar;
}
