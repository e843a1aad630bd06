import { setMaxListeners } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, inject, onTestFinished, test } from 'vitest';
import { startLocalBroker } from '../../infra/broker/local-broker.js';
import { freePorts } from '../../infra/free-ports.js';
import { parseAlertingConfig } from '../../services/alerting/config.js';
import { RadarWatch } from '../../services/alerting/radar-watch.js';
import { Store } from '../../services/storage/store.js';
import { openDatabase } from '../../shared/database/open.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { decodeStoredProfile } from '../../shared/database/read-dwells.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { SERVICE_NAMES } from '../../shared/pipeline/stages.js';
import { formatTime } from '../../shared/system/time.js';
import { createDatabase } from '../support/database.js';
import { createLink } from '../support/link.js';
import { eventually, launch, scratchFolder } from '../support/processes.js';
import { profilesOf } from '../support/radar.js';
import { startReceiver } from '../support/receiver.js';
import { differences, NO_DIFFERENCES, storedRows } from './stored.js';
import { troubledNetwork } from './weather.js';

const RULES = [
  { name: 'snow', when: 'phase_change', hold_s: 6, clear_s: 6 },
  { name: 'silent', when: 'silent', hold_s: 40, radars: ['quiet'] },
];
const FEEDING_S = 170;
const FLOOD_SENDERS = 200;

// One run with every fault, compared with the same blocks through the stages alone.
describe.runIf(inject('java') && inject('postgres'))(
  'a network of two replicas of everything, under faults',
  () => {
    const folder = scratchFolder(afterAll);
    const ending = new AbortController();
    const replicas = {};
    const seen = {};
    let broker, database, link, hook, deadHook, ports, network, clean;

    function startReplica(name, index) {
      const url = Object.assign(new URL(database.url), { hostname: '127.0.0.1', port: link.port }).href;
      const flags = {
        brokers: broker.address,
        partitions: 2,
        'session-timeout-s': 6,
        'database-url': url,
        alerts: join(folder, 'alerts.yaml'),
        'max-radar-mbps': 2,
        port: ports[index] ?? 0,
      };
      return ((replicas[name] ??= [])[index] = launch(
        'service',
        name,
        ...Object.entries(flags).flatMap(([flag, value]) => [`--${flag}`, String(value)]),
      ));
    }
    const all = () => Object.values(replicas).flat();
    const totalOf = async (name, series) =>
      (await Promise.all(replicas[name].map((replica) => replica.metric(series)))).reduce((a, b) => a + b);

    async function feed(blocks, pauseMs) {
      for (const block of blocks) {
        for (let attempt = 0; ; attempt++) {
          const failure = await postToIngest(`http://127.0.0.1:${ports[attempt % 2]}`, toParcel(block), {
            signal: ending.signal,
          }).catch((error) => error);
          if (!failure) break;
          seen[failure.code] = true;
          await sleep(100, null, ending);
        }
        await sleep(pauseMs, null, ending);
      }
    }

    async function killEachService() {
      for (const index of [0, 1]) {
        for (const name of SERVICE_NAMES) {
          await sleep(3500, null, ending);
          await replicas[name][index].stop('SIGKILL');
          startReplica(name, index);
        }
        await Promise.all(all().map((replica) => replica.ready()));
      }
      const joiners = SERVICE_NAMES.slice(1).map((name) => startReplica(name, 2));
      await Promise.all(joiners.map((replica) => replica.ready()));
      await sleep(4000);
      seen.leaverCodes = await Promise.all(SERVICE_NAMES.slice(1).map((name) => replicas[name].pop().stop()));
    }

    async function troubleDatabase() {
      await sleep(15_000);
      link.cut();
      await sleep(60_000);
      seen.readyWithoutDatabase = (await replicas.storage[0].probe('/readyz')).status;
      Object.assign(link, { delayMs: 30 }).restore();
    }

    beforeAll(async () => {
      [broker, database, hook, deadHook, ports] = await Promise.all([
        startLocalBroker(),
        createDatabase(inject('postgres')),
        startReceiver(),
        startReceiver(),
        freePorts(2),
      ]);
      deadHook.status = 503;
      link = await createLink(new URL(database.url).port || 5432, new URL(database.url).hostname);
      const receivers = Object.entries({ hook, deadHook }).map(([name, { url }]) => ({
        name,
        type: 'webhook',
        url,
      }));
      writeFileSync(join(folder, 'alerts.yaml'), JSON.stringify({ rules: RULES, receivers }));
      for (const name of SERVICE_NAMES) for (const index of [0, 1]) startReplica(name, index);
      network = troubledNetwork();
      clean = await profilesOf(Object.values(network).flat());
      await Promise.all(all().map((replica) => replica.ready()));

      const { flooding, ...paced } = network;
      // Each sender listens for the end, through its request and through the pause that follows it.
      setMaxListeners(2 * (FLOOD_SENDERS + Object.keys(network).length), ending.signal);
      const feeds = Object.values(paced).map((blocks) =>
        feed(blocks, Math.min(500, (1000 * FEEDING_S) / blocks.length)),
      );
      const faults = (async () => {
        await Promise.all([killEachService(), troubleDatabase()]);
        // One block after another is no flood on a loaded machine.
        await Promise.all(Array.from({ length: FLOOD_SENDERS }, () => feed(flooding.slice(0, 1), 0)));
        await feed(flooding.slice(0, 600), 0);
        seen.slow = await eventually(async () => {
          const lag = await totalOf('storage', 'gorelik_consumer_lag_messages');
          expect(lag).toBeGreaterThan(30);
          return { lag, bytes: await replicas.storage[0].metric('process_resident_memory_bytes') };
        });
        link.delayMs = 0;
        await Promise.all([feed(flooding.slice(600), 20), broker.restart()]);
      })();
      await Promise.all([...feeds, faults]);
    }, 480_000);

    afterAll(async () => {
      ending.abort();
      if (process.env.FAULT_LOG)
        writeFileSync(
          process.env.FAULT_LOG,
          all()
            .flatMap(({ log }) => log)
            .join('\n'),
        );
      await Promise.all(all().map((replica) => replica.stop('SIGKILL')));
      for (const server of [link, hook, deadHook]) server?.close();
      await Promise.all([broker?.stop(), database?.drop()]);
    });

    const nameOf = ({ radar, stream, firstPulse, pulseSpan, pulsesReceived }) =>
      `${radar} ${stream} ${firstPulse} ${pulsesReceived}/${pulseSpan}`;

    test('no dwell is missing, and none is there twice', async () => {
      await eventually(async () => {
        const rows = await database.query(
          'SELECT radar, stream, first_pulse AS "firstPulse", pulse_span AS "pulseSpan", pulses_received AS "pulsesReceived" FROM dwells',
        );
        expect(rows.map(nameOf).sort()).toEqual(clean.map(({ dwell }) => nameOf(dwell)).sort());
      });
    });

    test('no value has changed', async () => {
      const stored = new Map(
        (await database.query('SELECT message FROM dwell_messages')).map(({ message }) => {
          const profile = decodeStoredProfile(message);
          return [nameOf(profile.dwell), profile];
        }),
      );
      expect(
        clean
          .filter(
            (profile) =>
              JSON.stringify(stored.get(nameOf(profile.dwell))) !==
              JSON.stringify(TOPICS.profiles.decode(TOPICS.profiles.encode(profile))),
          )
          .map(({ dwell }) => nameOf(dwell)),
      ).toEqual([]);
      const speeds = await database.query(
        `SELECT speed_mps FROM gates WHERE radar = 'steady' AND gate = 0 ORDER BY time`,
      );
      expect(speeds).toEqual(
        clean
          .filter(({ dwell }) => dwell.radar === 'steady')
          .map((profile) => ({ speed_mps: scalarRow(profile, 0).speed_mps })),
      );
    });

    test("every table but the alerts' holds what storing each dwell once gives", async () => {
      const reference = await createDatabase(inject('postgres'));
      onTestFinished(reference.drop);
      const storing = await openDatabase(reference);
      const store = new Store(storing);
      for (const profile of clean) await store.profile(profile);
      await storing.close();
      const stored = (await storedRows(database)).filter((line) => !line.startsWith('alerts '));
      expect(differences(await storedRows(reference), stored)).toEqual(NO_DIFFERENCES);
    });

    test('no alert is lost or doubled, in storage or at a webhook, while another receiver is dead', async () => {
      const { rules } = parseAlertingConfig({ rules: RULES }, '.');
      const expected = Object.keys(network).flatMap((radar) => {
        const watch = new RadarWatch(radar, rules, null);
        return [
          ...clean.filter(({ dwell }) => dwell.radar === radar).flatMap((profile) => watch.see(profile)),
          ...watch.afterSilence(1e9),
        ];
      });
      expect(new Set(expected.map(({ rule, state }) => `${rule} ${state}`))).toEqual(
        new Set(['snow firing', 'snow resolved', 'silent firing']),
      );
      const changes = expected
        .map(({ radar, rule, startedUs, state }) => `${radar} ${rule} ${formatTime(startedUs)} ${state}`)
        .sort();
      await eventually(async () => {
        const rows = await database.query(
          'SELECT radar, rule, (extract(epoch FROM started_at) * 1e6)::bigint AS us, resolved_at FROM alerts',
        );
        expect(
          rows
            .flatMap(({ radar, rule, us, resolved_at }) =>
              ['firing', ...(resolved_at ? ['resolved'] : [])].map(
                (state) => `${radar} ${rule} ${formatTime(Number(us))} ${state}`,
              ),
            )
            .sort(),
        ).toEqual(changes);
        // A kill between a post and its commit repeats the post, under the same key.
        const byKey = new Map(
          hook.posts.map(({ headers, body }) => [
            headers['idempotency-key'],
            `${body.radar} ${body.rule} ${body.started} ${body.state}`,
          ]),
        );
        expect([...byKey.values()].sort()).toEqual(changes);
      });
      expect(deadHook.attempts).toBeGreaterThan(0);
    });

    test('the faults were felt: a flood was slowed, storage was not ready, and a slow database cost lag but no memory', () => {
      expect(seen).toMatchObject({
        too_fast: true,
        unavailable: true,
        readyWithoutDatabase: 503,
        leaverCodes: SERVICE_NAMES.slice(1).map(() => 0),
      });
      expect(seen.slow.bytes).toBeLessThan(300e6);
    });

    test('afterwards every replica is ready, has no lag, and has refused nothing', async () => {
      await Promise.all(all().map((replica) => replica.ready()));
      for (const name of SERVICE_NAMES.slice(1)) {
        await eventually(async () => expect(await totalOf(name, 'gorelik_consumer_lag_messages')).toBe(0));
        expect(await totalOf(name, 'gorelik_dead_letters_total')).toBe(0);
      }
    });
  },
);
