import { createHash, timingSafeEqual } from 'node:crypto';
import swagger from '@fastify/swagger';
import type { FastifyError } from 'fastify';
import { jsonSchemaTransform, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import { answers, type Database } from '../../shared/database/database.js';
import { DatabaseFailure, namingFailures } from '../../shared/database/failures.js';
import { type ErrorCode, GorelikError } from '../../shared/system/errors.js';
import { createHttpServer } from '../../shared/system/http-server.js';
import { isLoopback, listen, type TlsFiles, tlsOf } from '../../shared/system/listen.js';
import { guardSecretOf } from '../../shared/system/secrets.js';
import type { Service, ServiceContext } from '../../shared/pipeline/runtime/service.js';
import { VERSION } from '../../shared/system/version.js';
import { addApi } from './api.js';
import { addObservationsApi } from './observations-api.js';
import { guardChange } from './change-guard.js';
import { addDownload } from './download/route.js';
import { addControlsApi } from './controls-api.js';
import { addGaugeApi } from './gauge-api.js';
import { renderPage } from './page.js';
import { addScanApi } from './scan-api.js';
import { addWindsApi } from './winds-api.js';

export interface ConsoleOptions extends TlsFiles {
  consoleHost: string;
  consolePort: number;
  consoleReadOnly?: boolean;
}

const STATUS: Partial<Record<ErrorCode, number>> = {
  bad_argument: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
};

/** The console serves one page and the API behind it. It needs only the database, where it also leaves the operators' controls. */
export async function startConsole(
  { logger }: Pick<ServiceContext, 'logger'>,
  plainDatabase: Database,
  options: ConsoleOptions,
): Promise<Service & { url: string }> {
  const database = namingFailures(plainDatabase);
  const password = consolePassword(options);
  const access = { hasPassword: password !== undefined, isReadOnly: !!options.consoleReadOnly };
  const server = createHttpServer({
    https: tlsOf(options),
    forceCloseConnections: true,
  });
  server.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
  server.addHook('onRequest', async (request, reply) => {
    void reply.headers({
      'x-content-type-options': 'nosniff',
      'x-frame-options': 'DENY',
      'cache-control': 'no-store',
    });
    if (password !== undefined && !hasPassword(request.headers.authorization, password)) {
      void reply.header('www-authenticate', 'Basic realm="gorelik", charset="UTF-8"');
      throw new GorelikError('unauthorized', "give the console's password, with any user name");
    }
    // A web page elsewhere can point a name of its own at loopback.
    if (password === undefined && !isLoopback(request.hostname.replace(/^\[|\]$/g, '')))
      throw new GorelikError(
        'forbidden',
        'without GORELIK_CONSOLE_PASSWORD the console answers only as localhost',
      );
    if (!['GET', 'HEAD'].includes(request.method) && !request.is404) guardChange(request.headers, access);
    return Promise.resolve();
  });
  server.setNotFoundHandler(() =>
    Promise.reject(new GorelikError('not_found', 'no such route; see /api/v1/openapi.json')),
  );
  server.setErrorHandler((error: FastifyError | GorelikError, _, reply) => {
    const status = error instanceof GorelikError ? STATUS[error.code] : error.statusCode;
    if (status && status < 500)
      return reply
        .code(status)
        .send({ code: error instanceof GorelikError ? error.code : 'bad_argument', message: error.message });
    const isExpected = error instanceof GorelikError;
    logger.error(
      { service: 'console', cause: error.message, ...(!isExpected && { err: error }) },
      'cannot answer a request',
    );
    if (error instanceof DatabaseFailure)
      return reply
        .code(503)
        .send({ code: error.code, message: "cannot use the database; see the console's log" });
    if (isExpected)
      return reply
        .code(error.code === 'unavailable' ? 503 : 500)
        .send({ code: error.code, message: error.message });
    return reply
      .code(500)
      .send({ code: 'internal', message: "a fault in gorelik itself; see the console's log" });
  });

  await server.register(swagger, {
    openapi: { openapi: '3.1.0', info: { title: 'gorelik', version: VERSION } },
    transform: jsonSchemaTransform,
  });
  const page = renderPage();
  server.get('/', { schema: { hide: true } }, (_, reply) =>
    reply.type('text/html; charset=utf-8').send(page),
  );
  server.get('/api/v1/openapi.json', { schema: { hide: true } }, () => server.swagger());
  addDownload(server, database, logger);
  addApi(server, database);
  addScanApi(server, database);
  addWindsApi(server, database);
  addGaugeApi(server, database);
  addObservationsApi(server, database);
  addControlsApi(server, database, !access.isReadOnly);

  const url = await listen(
    server,
    { host: options.consoleHost, port: options.consolePort },
    '--console-port',
  );
  logger.info({ url }, 'the console is listening');
  return {
    name: 'console',
    url,
    isReady: () => answers(database),
    stop: () => server.close(),
  };
}

export function consolePassword({ consoleHost }: ConsoleOptions): string | undefined {
  const password = guardSecretOf('GORELIK_CONSOLE_PASSWORD');
  if (password || isLoopback(consoleHost)) return password;
  throw new GorelikError(
    'bad_argument',
    `the console will not listen on ${consoleHost} without GORELIK_CONSOLE_PASSWORD or GORELIK_CONSOLE_PASSWORD_FILE`,
  );
}

function hasPassword(authorization: string | undefined, password: string): boolean {
  const login = Buffer.from(/^Basic +(\S+)$/i.exec(authorization ?? '')?.[1] ?? '', 'base64').toString();
  const [given, wanted] = [login.slice(login.indexOf(':') + 1), password].map((text) =>
    createHash('sha256').update(text).digest(),
  );
  return timingSafeEqual(given, wanted);
}
