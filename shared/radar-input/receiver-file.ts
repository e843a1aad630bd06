import { readFileSync, statSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { z } from 'zod';
import { blameFile, GorelikError, messageOf } from '../errors.js';
import type { ReceiverLaw } from '../messaging/messages.generated.js';
import { parseOrExplain, receiverLawSchema, settingsFields } from '../messaging/settings.js';
import type { Description } from './description.js';

const FORMAT = 'gorelik-receiver-1';
const MAX_BYTES = 1e6;

/** What calibration found of a radar: a part of its description. */
export interface Calibration {
  /** Null for a CW module, which has only a gain. */
  receiver: ReceiverLaw | null;
  /** Where a rain gauge gave it. */
  dbzAt1km?: number;
  /** The STC under which `dbzAt1km` was found. */
  stcDb?: string;
}

const { dbzAt1km, stcDb } = settingsFields.shape;
const fileSchema = z.strictObject({
  format: z.string(),
  notes: z.unknown().optional(),
  receiver: receiverLawSchema.nullable(),
  dbzAt1km,
  stcDb,
});

/** The text of a law's file. `notes` are for its reader, and are not read back. */
export function formatReceiverFile(calibration: Calibration, notes: Record<string, string>): string {
  const text = JSON.stringify({ format: FORMAT, notes, ...calibration }, null, 2);
  // A list of numbers to a line.
  return `${text.replace(/\[\n[^\]"]*\]/g, (list) => list.replace(/\s+/g, ' '))}\n`;
}

/** Reads what `gorelik calibrate` wrote, ready to be spread into a description. */
export function readReceiver(path: string): Calibration {
  if (typeof path !== 'string') throw new GorelikError('bad_argument', 'the path must be a string');
  try {
    const content = statSync(path).size > MAX_BYTES ? null : parseJson(readFileSync(path, 'utf8'));
    if ((Object(content) as { format?: unknown }).format !== FORMAT)
      throw new GorelikError('bad_settings', `${path} is not a receiver's law, as gorelik calibrate writes`);
    const { receiver, dbzAt1km, stcDb } = parseOrExplain(fileSchema, content, 'bad_settings');
    return { receiver, ...(dbzAt1km !== null && { dbzAt1km }), ...(stcDb !== null && { stcDb }) };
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

/** Where `receiver` is a path, puts the file's content in its place. What the user has stated stays. */
export function withReceiverFile(claims: Claims, folder = '.'): Claims {
  const path = claims.receiver;
  if (typeof path !== 'string') return claims;
  const found = readReceiver(isAbsolute(path) ? path : join(folder, path));
  return {
    ...claims,
    receiver: found.receiver,
    dbzAt1km: claims.dbzAt1km ?? found.dbzAt1km,
    stcDb: claims.stcDb ?? found.stcDb,
  };
}
