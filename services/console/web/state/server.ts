const TIMEOUT_MS = 60_000;

/** The server has said no. Its message is a clause, such as "from must be before to". */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const isoOf = (timeMs: number): string => new Date(Math.max(0, timeMs)).toISOString();

export const periodQuery = (radar: string, fromMs: number, toMs: number): Record<string, string> => ({
  radar,
  from: isoOf(fromMs),
  to: isoOf(toMs),
});

export function addressOf(route: string, query: Record<string, string> = {}): string {
  const search = new URLSearchParams(query).toString();
  return new URL(`api/v1/${route}${search && '?'}${search}`, location.origin + location.pathname).href;
}

/** Throws a `Refusal` for any answer but a good one. */
export async function request(address: string, options?: RequestInit): Promise<Response> {
  const response = await fetch(address, options);
  if (response.ok) return response;
  // A proxy's errors are not JSON.
  const answer = (await response.json().catch(() => ({}))) as { message?: string };
  throw new Refusal(response.status, answer.message ?? `the server answers with status ${response.status}`);
}

/** Null where the server has no such thing. Any other failure has a sentence as its message. */
export async function ask<Answer>(route: string, query?: Record<string, string>): Promise<Answer | null> {
  try {
    const response = await request(addressOf(route, query), { signal: AbortSignal.timeout(TIMEOUT_MS) });
    return (await response.json()) as Answer;
  } catch (cause) {
    if (!(cause instanceof Refusal)) throw new Error('Disconnected from the server.', { cause });
    if (cause.status === 404) return null;
    throw new Error(`The server could not answer (${cause.message}).`, { cause });
  }
}

/** Any failure has a sentence as its message. */
export async function sendControl(route: string, control: object): Promise<void> {
  await request(addressOf(route), {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: JSON.stringify(control),
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((cause: unknown) => {
    if (!(cause instanceof Refusal))
      throw new Error('The server does not answer, so this may not have been done.');
    // The API names a field as a path into the request.
    throw new Error(`This was not done: ${cause.message.replaceAll('body/', 'the ')}.`);
  });
}
