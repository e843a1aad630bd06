import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { z } from 'zod';
import { blameFile, GorelikError, messageOf } from '../../system/errors.js';
import type { ReceiverLaw } from '../../pipeline/messages/messages.generated.js';
import { parseOrExplain, receiverLawSchema, settingsFields } from '../../pipeline/messages/settings.js';
import type { Description } from './description.js';

const FORMAT = 'gorelik-receiver-1';
const MAX_BYTES = 1e6;

/** What calibration found of a radar: a part of its description. */
export interface Calibration {
  /** Null for a CW module, which has only a gain. */
  receiver: ReceiverLaw | null;
  /** Where a rain gauge gave it. Null where the law has a scale of its own, so that a recording's no longer holds. */
  dbzAt1km?: number | null;
  /** The STC under which `dbzAt1km` was found. */
  stcDb?: string;
}

/** What a law's file keeps. */
export interface ReceiverFile extends Calibration {
  /** Whether its decibels are not those of the law that it replaces, whose `dbzAt1km` then means nothing. */
  hasOwnScale?: boolean;
  /** The one that was stated for the replaced law. */
  formerDbzAt1km?: number | null;
}

/** Files without `hasOwnScale` say so only in their notes. */
const OWN_SCALE_NOTE = /^no law, or one of the wrong polarity/;

const OWN_SCALE_ADVICE =
  'this law has a scale of its own, so a dbz_at_1km that was stated without it is not used, and there is no ' +
  'reflectivity or rate. Find it anew with gorelik calibrate --gauge-mm, or write one that was found under ' +
  "this law into the law's file as dbzAt1km";

const { dbzAt1km, stcDb } = settingsFields.shape;
const fileSchema = z.strictObject({
  format: z.string(),
  notes: z.unknown().optional(),
  receiver: receiverLawSchema.nullable(),
  hasOwnScale: z.boolean().optional(),
  formerDbzAt1km: dbzAt1km,
  dbzAt1km,
  stcDb,
});

/** The text of a law's file. `notes` are for its reader. */
export function formatReceiverFile(calibration: ReceiverFile, notes: Record<string, string>): string {
  const text = JSON.stringify({ format: FORMAT, notes, ...calibration }, null, 2);
  // A list of numbers to a line.
  return `${text.replace(/\[\n[^\]"]*\]/g, (list) => list.replace(/\s+/g, ' '))}\n`;
}

/** Reads what `gorelik calibrate` wrote, ready to be spread into a description. */
export function readReceiver(path: string): Calibration {
  return calibrationOf(readReceiverFile(path));
}

export function calibrationOf({
  receiver,
  hasOwnScale,
  dbzAt1km = null,
  stcDb = null,
}: ReceiverFile | z.infer<typeof fileSchema>): Calibration {
  return {
    receiver,
    ...((dbzAt1km !== null || hasOwnScale) && { dbzAt1km }),
    ...(stcDb !== null && { stcDb }),
  };
}

export function notesOfReceiverFile(path: string): Partial<Record<string, unknown>> {
  return Object(readReceiverFile(path).notes) as Record<string, unknown>;
}

function readReceiverFile(path: string): z.infer<typeof fileSchema> {
  if (typeof path !== 'string') throw new GorelikError('bad_argument', 'the path must be a string');
  try {
    const content = statSync(path).size > MAX_BYTES ? null : parseJson(readFileSync(path, 'utf8'));
    if ((Object(content) as { format?: unknown }).format !== FORMAT)
      throw new GorelikError('bad_settings', `${path} is not a receiver's law, as gorelik calibrate writes`);
    const file = parseOrExplain(fileSchema, content, 'bad_settings');
    const { stated } = Object(file.notes) as { stated?: unknown };
    return { ...file, hasOwnScale: file.hasOwnScale ?? OWN_SCALE_NOTE.test(String(stated)) };
  } catch (cause) {
    throw blameFile(Object.assign(cause as Error, { path }), path);
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (cause) {
    if (!text.includes(FORMAT)) return null;
    throw new GorelikError('bad_settings', `the law is no longer JSON: ${messageOf(cause)}`, { cause });
  }
}

type Claims = Partial<Record<keyof Description, unknown>>;

/**
 * Where `receiver` is a path, puts the file's content in its place. What the user has stated stays, but for a
 * `dbzAt1km` that belongs to a law which this one has replaced.
 */
export function withReceiverFile(claims: Claims, warn: (message: string) => void, folder = '.'): Claims {
  const path = claims.receiver;
  if (typeof path !== 'string') return claims;
  const file = readReceiverFile(isAbsolute(path) ? path : join(folder, path));
  const stated = { ...claims, receiver: file.receiver, stcDb: claims.stcDb ?? file.stcDb ?? undefined };
  if (!file.hasOwnScale) return { ...stated, dbzAt1km: claims.dbzAt1km ?? file.dbzAt1km ?? undefined };

  // One that is stated beside a detector is that detector's.
  const isFormer = claims.dbzAt1km === file.formerDbzAt1km || claims.detector !== undefined;
  const dbzAt1km = (isFormer ? null : claims.dbzAt1km) ?? file.dbzAt1km;
  if (dbzAt1km === null) warn(`${path}: ${OWN_SCALE_ADVICE}`);
  else if (dbzAt1km !== file.dbzAt1km)
    warn(
      `${path}: this law has a scale of its own, so the stated dbz_at_1km is right only if it was found under it`,
    );
  return { ...stated, dbzAt1km };
}
