import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { z } from 'zod';
import { explainFileError, GorelikError, messageOf } from '../../shared/system/errors.js';
import { decodeText } from '../../shared/system/text.js';
import { nameSchema } from '../../shared/pipeline/messages/settings.js';
import type { Logger } from '../../shared/system/logger.js';

const fileSchema = z.object({
  version: z.literal(1),
  tokens: z.array(
    z.object({
      radar: nameSchema,
      id: z.string(),
      sha256: z.string().regex(/^[\da-f]{64}$/),
      created: z.string(),
    }),
  ),
});

export type StoredToken = z.infer<typeof fileSchema>['tokens'][number];

// A token is 256 random bits, so a fast hash is as good as a slow one.
const hashOf = (token: string): Buffer => createHash('sha256').update(token).digest();

export function mintToken(radar: string): { token: string; stored: StoredToken } {
  const id = randomBytes(4).toString('hex');
  const token = `gorelik_${id}_${randomBytes(32).toString('hex')}`;
  return {
    token,
    stored: { radar, id, sha256: hashOf(token).toString('hex'), created: new Date().toISOString() },
  };
}

export function readTokens(path: string): StoredToken[] {
  try {
    return fileSchema.parse(JSON.parse(decodeText(readFileSync(path)))).tokens;
  } catch (cause) {
    // The parser's message could quote a secret, if this is the wrong file.
    const isUnreadable = cause instanceof SyntaxError || cause instanceof z.ZodError;
    throw isUnreadable
      ? new GorelikError('bad_settings', `${path} is not a file that gorelik token wrote`)
      : explainFileError(cause, path);
  }
}

export function formatTokens(tokens: StoredToken[]): string {
  return `${JSON.stringify({ version: 1, tokens }, null, 2)}\n`;
}

/** The tokens in a file, as it is at each request, so that they change without a restart. */
export class TokenFile {
  private tokens: Map<string, StoredToken>;
  private version: string;

  constructor(
    private readonly path: string,
    private readonly logger: Logger,
  ) {
    this.version = this.versionOnDisk();
    this.tokens = this.load();
  }

  /** The radar that an Authorization header is good for. */
  radarOf(authorization: string | undefined): string | null {
    this.refresh();
    const [, token = '', id = ''] = /^Bearer +(gorelik_(\w{8})_\w{64})$/i.exec(authorization ?? '') ?? [];
    const stored = this.tokens.get(id);
    const matches = timingSafeEqual(
      hashOf(token),
      stored ? Buffer.from(stored.sha256, 'hex') : Buffer.alloc(32),
    );
    return stored && matches ? stored.radar : null;
  }

  private refresh(): void {
    const version = this.versionOnDisk();
    if (version === this.version) return;
    this.version = version;
    try {
      this.tokens = this.load();
    } catch (error) {
      this.logger.error({ cause: messageOf(error) }, 'cannot read the tokens; keeping those read before');
    }
  }

  private load(): Map<string, StoredToken> {
    return new Map(readTokens(this.path).map((token) => [token.id, token]));
  }

  private versionOnDisk(): string {
    const stats = statSync(this.path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.ctimeMs} ${stats.size}` : '';
  }
}
