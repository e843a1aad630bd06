import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, inject, test } from 'vitest';
import { startConsole } from '../../services/console/index.js';
import { Store } from '../../services/storage/store.js';
import { summariseChanges } from '../../services/storage/summaries.js';
import { openDatabase } from '../../shared/database/open.js';
import { TOPICS } from '../../shared/pipeline/messages/topics.js';
import { recordingContext } from '../support/context.js';
import { createDatabase } from '../support/database.js';
import { eventually, launch, scratchFolder, uniqueName } from '../support/processes.js';
import { produce } from '../support/topics.js';
import { every } from '../support/weather.js';
import { openPage } from './browser.js';
import { testDangerFirst } from './danger-first.js';
import { testLongPeriods } from './long-periods.js';
import { testOneState } from './one-state.js';
import { always, fillNetwork, KEEP, nowS, recordsOf } from './sites.js';

const folder = scratchFolder(afterAll);
const prefix = uniqueName();

async function embedded() {
  const database = await openDatabase({ folder });
  await fillNetwork(database);
  await summariseChanges(database);
  const service = await startConsole(recordingContext().context, database, {
    consoleHost: '127.0.0.1',
    consolePort: 0,
  });
  return { database, url: service.url, stop: () => service.stop().then(() => database.close()) };
}

/** Storage sums up in a process of its own, and the console reads in another. */
async function separate() {
  const server = await createDatabase(inject('postgres'));
  const database = await openDatabase({ url: server.url });
  await fillNetwork(database);
  const flags = ['--brokers', inject('kafka'), '--topic-prefix', prefix, '--database-url', server.url];
  const services = ['console', 'storage', 'alerting'].map((name) =>
    launch(
      'service',
      name,
      ...flags,
      '--partitions',
      '1',
      '--keep-summaries-days',
      String(KEEP.keepSummariesDays),
    ),
  );
  await Promise.all(services.map((service) => service.ready()));
  await eventually(async () =>
    expect(await server.query("SELECT FROM overviews WHERE radar = 'outage'")).not.toEqual([]),
  );
  return {
    database,
    url: (await services[0].logged('the console is listening')).url,
    async stop() {
      await Promise.all([...services.map((service) => service.stop()), database.close()]);
      await server.drop();
    },
  };
}

const SITES = [
  ['the embedded database', embedded],
  ...(inject('postgres') && inject('kafka') ? [['PostgreSQL, with separate services', separate]] : []),
];

describe.runIf(inject('chromium')).each(SITES)('a network in Chromium, on %s', (_, start) => {
  const opened = [];
  let browser, site;

  async function open(place, options) {
    const tools = await openPage(browser, options);
    opened.push(tools);
    await tools.page.goto(`${site.url}/#${new URLSearchParams(place)}`);
    await (place.view === 'radar' ? tools.loaded() : tools.page.locator('h1').waitFor());
    return tools;
  }

  beforeAll(async () => {
    [browser, site] = await Promise.all([chromium.launch({ executablePath: inject('chromium') }), start()]);
  });
  afterEach(async () => {
    const pages = opened.splice(0);
    await Promise.all(pages.map(({ page }) => page.close()));
    expect(pages.flatMap(({ errors }) => errors)).toEqual([]);
  });
  afterAll(() => Promise.all([browser?.close(), site?.stop()]));

  // These come first, since the radars that are live now fall silent in ten minutes.
  testDangerFirst(open);
  testOneState(open, async (...records) => new Store(site.database).newProfiles(await recordsOf(...records)));
  testLongPeriods(open);

  test.runIf(start === separate)('with no rules given, hail raises a critical alert', async () => {
    for (const profile of await recordsOf('orchard', every(10, nowS() - 60, nowS()), always('hail', 20)))
      await produce(inject('kafka'), `${prefix}.${TOPICS.profiles.name}`, {
        key: 'orchard',
        value: TOPICS.profiles.encode(profile),
      });
    const { see } = await open({ view: 'alerts', find: 'orchard' });
    await see('critical There is hail, at 20 mm/h.');
  });
});
