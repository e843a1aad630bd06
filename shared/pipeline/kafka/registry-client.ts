import { GorelikError, isTlsRefusal, messageOf } from '../../system/errors.js';
import { httpExchange, jsonOf } from '../../system/http-post.js';

const TIMEOUT_MS = 5000;
/** An answer may hold a whole schema. */
const ANSWER_BYTES = 4 * 1024 * 1024;
const CONTENT_TYPE = 'application/vnd.schemaregistry.v1+json';
/** Confluent's codes for a subject, a version and a schema that do not exist. A mistaken URL gives a plain 404. */
const ABSENT_CODES: unknown[] = [40401, 40402, 40403];
const LARGEST_ID = 2 ** 31 - 1;

export interface RegistryAccess {
  url: string;
  /** The authority to trust, in PEM. */
  ca?: string | undefined;
  login?: { username: string; password: string } | undefined;
}

/** The registry gave no answer that can be used. A refusal will not pass until someone changes a setting. */
export class RegistryError extends GorelikError {
  constructor(
    message: string,
    readonly isRefusal: boolean,
  ) {
    super('unavailable', message);
  }
}

interface Answer {
  status: number;
  json: { id?: unknown; schema?: unknown; error_code?: unknown; message?: unknown };
}

/** The three requests of Confluent's REST API that gorelik makes. Each failure is a RegistryError. */
export class RegistryClient {
  private readonly closing = new AbortController();

  constructor(private readonly access: RegistryAccess) {}

  /** Null if the subject lacks this schema. It needs no right to write. */
  async find(subject: string, schema: string): Promise<number | null> {
    const answer = await this.ask(`subjects/${subject}`, { schema });
    return answer.status === 404 ? null : this.idIn(answer, `to look in ${subject}`);
  }

  async register(subject: string, schema: string): Promise<number> {
    return this.idIn(await this.ask(`subjects/${subject}/versions`, { schema }), `the schema of ${subject}`);
  }

  /** Null if the registry itself says that it has none. */
  async schemaOf(id: number): Promise<string | null> {
    const answer = await this.ask(`schemas/ids/${id}`);
    const { schema, error_code: code } = answer.json;
    if (answer.status === 404 && ABSENT_CODES.includes(code)) return null;
    if (answer.status === 200 && typeof schema === 'string') return schema;
    throw this.failure(answer, `to give the schema with id ${id}`);
  }

  close(): void {
    this.closing.abort();
  }

  private async ask(path: string, body?: object): Promise<Answer> {
    const { url, ca, login } = this.access;
    const basic = login && Buffer.from(`${login.username}:${login.password}`).toString('base64');
    const { status, text } = await httpExchange(`${url}/${path}`, body && JSON.stringify(body), {
      headers: {
        accept: `${CONTENT_TYPE}, application/json`,
        ...(body && { 'content-type': CONTENT_TYPE }),
        ...(basic && { authorization: `Basic ${basic}` }),
      },
      timeoutMs: TIMEOUT_MS,
      keptBytes: ANSWER_BYTES,
      signal: this.closing.signal,
      ca,
    }).catch((error: unknown) => {
      const cause = messageOf(error).trim();
      throw new RegistryError(`cannot reach the schema registry at ${url}: ${cause}`, isTlsRefusal(error));
    });
    return { status, json: jsonOf(text) };
  }

  private idIn(answer: Answer, request: string): number {
    const { id } = answer.json;
    const isId = typeof id === 'number' && Number.isInteger(id) && id >= 0 && id <= LARGEST_ID;
    if (answer.status === 200 && isId) return id;
    throw this.failure(answer, request);
  }

  private failure({ status, json: { message } }: Answer, request: string): RegistryError {
    const { url, login } = this.access;
    const registry = `the schema registry at ${url}`;
    const said = `it answered ${status}${typeof message === 'string' ? `, ${message.slice(0, 500)}` : ''}`;
    if (status >= 500 || status === 408 || status === 429)
      return new RegistryError(`${registry} is out of order: ${said}`, false);
    if (status === 401) {
      const cure = login ? `refused the login of ${login.username}` : 'needs --schema-registry-user';
      return new RegistryError(`${registry} ${cure}`, true);
    }
    if (status < 400 || status === 404 || status === 405)
      return new RegistryError(
        `${url} is not the address of a schema registry's Confluent API: ${said}`,
        true,
      );
    return new RegistryError(`${registry} refused ${request}: ${said}`, true);
  }
}
