import { LineCounter, parseDocument } from 'yaml';
import { z } from 'zod';
import { blameFile, GorelikError, messageOf } from './errors.js';
import { suggestion } from './suggestion.js';
import { readSmall, wholeFile } from './byte-range.js';
import { decodeText } from './text.js';

/** Reads a YAML file and has `interpret` check it. Every error names the file. */
export async function readYaml<Config>(
  path: string,
  interpret: (content: unknown) => Config,
): Promise<Config> {
  try {
    const lineCounter = new LineCounter();
    const text = decodeText(await readSmall(await wholeFile(path))).replace(/\r(?!\n)/g, '\n');
    const document = parseDocument(text, { lineCounter, prettyErrors: false, stringKeys: true });
    const fault = [...document.errors, ...document.warnings].at(0);
    if (fault)
      throw new GorelikError(
        'bad_settings',
        `line ${lineCounter.linePos(fault.pos[0]).line} is not valid YAML: ${fault.message}`,
      );
    let content: unknown;
    try {
      content = document.toJS();
    } catch (cause) {
      throw new GorelikError('bad_settings', messageOf(cause), { cause });
    }
    if (typeof content !== 'object' || content === null || Array.isArray(content))
      throw new GorelikError(
        'bad_settings',
        'the file must hold keys with their values, such as "radar: roof"',
      );
    return interpret(content);
  } catch (cause) {
    throw blameFile(cause, path);
  }
}

/** A section that refuses a key which it does not know, and suggests the right one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape) {
  const known = Object.keys(shape);
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? issue.keys.map((key) => `${JSON.stringify(key.slice(0, 80))}${suggestion(key, known)}`).join(', ')
        : `${issue.input === undefined ? 'is missing: it ' : ''}must hold keys such as ${known.slice(0, 3).join(', ')}`,
  });
}

/** Parses, or throws one error that names every bad key. */
export function parseSections<Value>(schema: z.ZodType<Value>, content: unknown): Value {
  const result = schema.safeParse(content);
  if (result.success) return result.data;
  const causes = result.error.issues.map(({ code, path, message }) =>
    code === 'unrecognized_keys'
      ? `unknown key ${message}${path.length > 0 ? ` in ${path.join('.')}` : ''}`
      : `${path.join('.')} ${message}`,
  );
  throw new GorelikError('bad_settings', [...new Set(causes)].slice(0, 8).join('; '));
}
