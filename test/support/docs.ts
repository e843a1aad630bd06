import { readFileSync } from 'node:fs';
import { packagePath } from '../../shared/system/package-root.js';

export const page = (name) => readFileSync(packagePath('docs', `${name}.md`), 'utf8');

/** The fenced examples of one language in a text. */
export const examplesIn = (text, language) =>
  [...text.matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\`$`, 'gms'))].map(([, code]) => code);
