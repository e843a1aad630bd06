import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { FALLING_KINDS } from '../../shared/results/amounts/amounts.js';
import { GorelikError } from '../../shared/system/errors.js';
import { parseSections, readYaml, section } from '../../shared/system/yaml.js';
import { GROUND_BAND, PRECIPITATION_PHASES } from '../../shared/results/gates/band.js';
import { QUALITY_FLAG_SYMBOLS, SEVERITY_SYMBOLS } from '../../shared/pipeline/messages/messages.generated.js';
import { expecting, nameSchema, numberIn, oneOf } from '../../shared/pipeline/messages/settings.js';
import { REPORTED_CAUSES } from '../../shared/pipeline/controls/causes.js';

const listOf = <Item extends z.ZodType>(item: Item) =>
  z.array(item, expecting('a list, such as [a, b]')).min(1, expecting('a list with something in it'));
const seconds = (usual: number) => numberIn(0, 604_800, 's').default(usual);
const height = numberIn(-10_000, 100_000, 'm');

const common = {
  name: nameSchema,
  radars: listOf(nameSchema).optional(),
  except: listOf(nameSchema).optional(),
  severity: oneOf(SEVERITY_SYMBOLS).default('warning'),
  summary: z
    .string(expecting('text'))
    .regex(/^[^\p{Cc}\p{Cs}]{1,500}$/u, expecting('one line of up to 500 characters'))
    .optional(),
};
const held = (holdS: number) => ({ ...common, hold_s: seconds(holdS), clear_s: seconds(120) });
const band = (topM: number | null) => ({
  bottom_m: height.nullable().default(null),
  top_m: height.nullable().default(topM),
});
const threshold = (high: number, unit: string) => ({
  above: numberIn(0, high, unit),
  clear_below: numberIn(0, high, unit).optional(),
});
const decibels = (usual: number) => ({
  ...threshold(100, 'dB'),
  above: numberIn(0, 100, 'dB').default(usual),
});
const roadC = numberIn(-30, 30, 'degrees Celsius');
const phases = listOf(oneOf(PRECIPITATION_PHASES));
const kinds = listOf(oneOf(FALLING_KINDS));

const RULES = [
  section({
    when: z.literal('phase_change'),
    ...held(15),
    ...band(GROUND_BAND.topM),
    from: phases.default(['rain']),
    to: phases.default(['snow', 'rain_snow']),
  }),
  section({ when: z.literal('melting_layer'), ...held(60), below: height, clear_above: height.optional() }),
  section({
    when: z.literal('rain_rate'),
    ...held(60),
    ...band(GROUND_BAND.topM),
    ...threshold(1000, 'mm/h'),
  }),
  section({
    when: z.literal('precipitation'),
    ...held(15),
    kinds: kinds.default(['freezing_drizzle', 'freezing_rain', 'hail']),
  }),
  section({ when: z.literal('snowfall_rate'), ...held(60), ...threshold(1000, 'mm/h of water') }),
  section({
    when: z.literal('amount'),
    ...held(0),
    ...threshold(10_000, 'mm'),
    period_s: numberIn(60, 604_800, 's').default(3600),
    kinds: kinds.optional(),
  }),
  section({ when: z.literal('turbulence'), ...held(60), ...band(null), ...threshold(100, 'm²/s³') }),
  section({ when: z.literal('wind_speed'), ...held(60), ...band(null), ...threshold(150, 'm/s') }),
  section({
    when: z.literal('wind_shear'),
    ...held(60),
    ...band(null),
    ...threshold(150, 'm/s'),
    depth_m: numberIn(1, 100_000, 'm').default(300),
  }),
  section({ when: z.literal('reference_lost'), ...held(300), ...band(null) }),
  section({
    when: z.literal('bad_quality'),
    ...held(300),
    ...band(null),
    ...threshold(1, '(a share of the gates)'),
    flags: listOf(oneOf(QUALITY_FLAG_SYMBOLS)).default([
      'no_data',
      'lost_pulses',
      'invalid_samples',
      'clipping',
      'power_mismatch',
      'poor_fit',
    ]),
  }),
  section({
    when: z.literal('receiver_drift'),
    ...held(600),
    above: numberIn(0, 100, '').default(0.05),
    clear_below: numberIn(0, 100, '').optional(),
  }),
  section({ when: z.literal('noise_drift'), ...held(900), ...decibels(3) }),
  section({ when: z.literal('reference_drift'), ...held(900), ...decibels(3) }),
  section({ when: z.literal('gauge_bias'), ...held(900), ...decibels(2) }),
  section({ when: z.literal('gauge_suspect'), ...held(1800) }),
  section({
    when: z.literal('icy_road'),
    ...held(15),
    below: roadC.default(0),
    clear_above: roadC.optional(),
  }),
  section({
    when: z.literal('edge_fault'),
    ...held(300),
    causes: listOf(oneOf(REPORTED_CAUSES)).default(['losing', 'backlog', 'clock', 'antenna']),
  }),
  section({ when: z.literal('silent'), ...common, hold_s: numberIn(1, 604_800, 's').default(300) }),
] as const;

const RECEIVER_NAME = expecting('1 to 40 letters, digits, hyphens or underscores');
const destinationSchema = section({
  name: z.string(RECEIVER_NAME).regex(/^[\w-]{1,40}$/, RECEIVER_NAME),
  type: oneOf(['alertmanager', 'webhook', 'slack', 'ntfy'] as const),
  // No message repeats a URL, which may be a secret.
  url: z.string({ error: 'must be text' }).optional(),
  url_file: z.string(expecting('a path')).optional(),
  token_file: z.string(expecting('a path')).optional(),
  give_up_s: numberIn(1, 2_592_000, 's').default(3600),
});

export const alertingSchema = section({
  rules: z
    .array(
      z.discriminatedUnion('when', RULES, {
        error: () => `must name one of ${RULES.map(({ shape }) => shape.when.value).join(', ')}`,
      }),
      expecting('a list of rules'),
    )
    .max(100, { error: 'may list at most 100' })
    .prefault([
      { name: 'phase_change', when: 'phase_change' },
      { name: 'silent', when: 'silent' },
      { name: 'backlog', when: 'edge_fault', causes: ['backlog'] },
      { name: 'wrong_clock', when: 'edge_fault', causes: ['clock'] },
      { name: 'antenna', when: 'edge_fault', causes: ['antenna'] },
      {
        name: 'freezing_rain',
        when: 'precipitation',
        kinds: ['freezing_drizzle', 'freezing_rain'],
        severity: 'critical',
      },
      { name: 'hail', when: 'precipitation', kinds: ['hail'], severity: 'critical' },
      { name: 'icy_road', when: 'icy_road', severity: 'critical' },
      { name: 'noise_drift', when: 'noise_drift' },
      { name: 'gauge_bias', when: 'gauge_bias' },
      { name: 'gauge_suspect', when: 'gauge_suspect' },
    ]),
  receivers: z.array(destinationSchema, { error: 'must be a list of receivers' }).default([]),
});

export type AlertingConfig = z.infer<typeof alertingSchema>;
export type Rule = AlertingConfig['rules'][number];
export type Destination = AlertingConfig['receivers'][number];

/** Without a file: the usual rules, and no receivers. */
export async function readAlertingConfig(path?: string): Promise<AlertingConfig> {
  return path === undefined
    ? parseAlertingConfig({}, '.')
    : readYaml(path, (content) => parseAlertingConfig(content, dirname(path)));
}

export function parseAlertingConfig(content: unknown, folder: string): AlertingConfig {
  const { rules, receivers } = parseSections(alertingSchema, content);
  const refuse = (name: string, reason: string): never => {
    throw new GorelikError('bad_settings', `${JSON.stringify(name)}: ${reason}`);
  };
  for (const list of [rules, receivers])
    list.forEach(
      ({ name }, index) =>
        list.findIndex((other) => other.name === name) < index && refuse(name, 'the name is used twice'),
    );
  for (const rule of rules) {
    if ('top_m' in rule && (rule.bottom_m ?? -Infinity) >= (rule.top_m ?? Infinity))
      refuse(rule.name, `bottom_m must be below top_m, ${String(rule.top_m)}`);
    if ('above' in rule && (rule.clear_below ?? 0) > rule.above)
      refuse(rule.name, 'clear_below must not exceed above');
    if ('below' in rule && (rule.clear_above ?? Infinity) < rule.below)
      refuse(rule.name, 'clear_above must not be under below');
    if ('from' in rule && rule.from.some((phase) => rule.to.includes(phase)))
      refuse(rule.name, 'from and to must not share a phase');
  }
  for (const destination of receivers) {
    if ((destination.url === undefined) === (destination.url_file === undefined))
      refuse(destination.name, 'give url or url_file');
    for (const key of ['url_file', 'token_file'] as const)
      destination[key] &&= resolve(folder, destination[key]);
  }
  return { rules, receivers };
}
