import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, inject, test } from 'vitest';
import { freePorts } from '../../infra/free-ports.js';
import { writeReport } from '../../library/writers.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { postToIngest } from '../../shared/inputs/ingest-protocol/client.js';
import { edgeReportOf } from '../support/edge-report.js';
import { eventually, gorelik, launch, scratchFolder } from '../support/processes.js';
import { startReceiver } from '../support/receiver.js';
import { every, HOSTILE_NAME, turningToSnow } from '../support/weather.js';
import { COLOURS, openPage } from './browser.js';
import { LOWEST, recordsOf } from './sites.js';

const SUMMARY = '<b onmouseover="alert(1)">snow</b> & "ice"';

describe.runIf(inject('chromium'))('the console in Chromium', () => {
  const folder = scratchFolder(afterAll);
  const blocks = turningToSnow(12, Date.now() * 1000 - 50e6);
  let browser,
    page,
    errors,
    see,
    plot,
    press,
    place,
    loaded,
    point,
    clickPlot,
    coloursAcross,
    server,
    port,
    hook;

  const serve = () =>
    (server = launch(
      'serve',
      '--data-dir',
      folder,
      '--alerts',
      join(folder, 'alerts.yaml'),
      '--console-port',
      String(port),
    )).ready();
  const send = async (fromDwell, toDwell) => {
    for (const block of blocks.filter(
      ({ firstPulse }) => firstPulse >= 8192 * fromDwell && firstPulse < 8192 * toDwell,
    ))
      await postToIngest(await server.ingestUrl(), toParcel(block));
  };
  /** The button goes by what the page has heard of, which may not yet be all that was sent. */
  const showWhole = async (dwells) => {
    await eventually(async () => {
      await press('Whole recording');
      expect(Number(place().span)).toBeCloseTo(4.096 * dwells);
    });
    await loaded();
  };
  /** At shares of the canvas, from its top left. */
  const colourAt = (title, across, down) =>
    plot(title).evaluate(
      (canvas, [x, y]) =>
        [...canvas.getContext('2d').getImageData(x * canvas.width, y * canvas.height, 1, 1).data]
          .slice(0, 3)
          .join(),
      [across, down],
    );

  beforeAll(async () => {
    [port] = await freePorts(1);
    hook = await startReceiver();
    writeFileSync(
      join(folder, 'alerts.yaml'),
      JSON.stringify({
        rules: [{ name: '<i>rule', when: 'phase_change', hold_s: 8, summary: SUMMARY }],
        receivers: [{ name: 'hook', type: 'webhook', url: hook.url }],
      }),
    );
    [browser] = await Promise.all([chromium.launch({ executablePath: inject('chromium') }), serve()]);
    ({ page, errors, see, plot, press, place, loaded, point, clickPlot, coloursAcross } =
      await openPage(browser));
  });
  afterEach(() => expect(errors.splice(0)).toEqual([]));
  afterAll(() => Promise.all([browser?.close(), server?.stop(), hook?.close()]));

  test("an empty network says so, then leads to a gate's spectrum", async () => {
    await page.goto(`http://127.0.0.1:${port}/`);
    await see('No radar has sent anything yet');
    await send(0, 4);
    await page.getByRole('link', { name: HOSTILE_NAME }).click();
    await see(/beat with a fixed target.*rain is .* likely/);
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(HOSTILE_NAME);
    for (const title of ['Spectrum of the flicker', 'w\\(v\\)', 'W\\(Δv\\)', 'Drop sizes', 'All gates'])
      await plot(title).waitFor();
    for (const text of ['beat term', 'fall speed', 'water content', 'speeds alias above'])
      await see(text, point);
    await showWhole(4);
    await eventually(async () =>
      expect([await colourAt('Phase', 0.3, 0.6), await colourAt('Phase', 0.3, 0.1)]).toEqual([
        '0,114,178',
        '255,255,255',
      ]),
    );
  });

  test('new dwells and an alert arrive by themselves, and the alert links to its moment', async () => {
    // The command finds the server by its folder.
    const silence = ['silence', HOSTILE_NAME, '--for', '1h', '--reason', SUMMARY, '--data-dir', folder];
    expect(await gorelik('radar', ...silence)).toMatchObject({ code: 0 });
    await see('Silenced: all alerts');
    await eventually(async () =>
      expect(await server.metric('gorelik_messages_produced_total{service="storage"')).toBe(1),
    );
    await send(4, 12);
    for (const name of ['1 h', 'Live']) await press(name);
    await see(/snow is .* likely/);
    await page.getByRole('link', { name: 'Alerts (1 open, 1 silenced)' }).click();
    await see(SUMMARY);
    expect(await page.locator('main b, main i, main img').count()).toBe(0);
    await page.getByRole('link', { name: /UTC/ }).click();
    await eventually(async () => expect(await colourAt('Phase', 0.15, 0.6)).toBe('185,190,198'));
  });

  test('a click, the keyboard and a drag all change the address, which brings back the same place', async () => {
    await page.goto(
      `http://127.0.0.1:${port}/#${new URLSearchParams({ view: 'radar', radar: HOSTILE_NAME })}`,
    );
    await showWhole(12);
    expect(await colourAt('Phase', 0.15, 0.6)).toBe('0,114,178');
    // Amid the second dwell, which the drag keeps on view.
    await plot('Phase').click({ position: { x: 150, y: 95 } });
    await see('Gate 1 at 200 m');
    await page.keyboard.press('ArrowUp');
    await see('Gate 2 at 300 m');
    await plot('Phase').dragTo(plot('Phase'), {
      sourcePosition: { x: 70, y: 60 },
      targetPosition: { x: 400, y: 60 },
    });
    await page.waitForURL(/span=[12]\d\b/);
    await page.reload();
    await see('Gate 2 at 300 m');
    await see(/beat only with each other.*rain is/);
  });

  test('the period on view is saved as CSV and as netCDF', async () => {
    const save = async (name) => {
      const [file] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('button', { name: `Download ${name}` }).click(),
      ]);
      expect(file.suggestedFilename()).toMatch(/^gorelik_img-src-x[\w-]+\.(csv|nc)$/);
      return readFileSync(await file.path(), 'latin1');
    };
    const dwells = ((await save('CSV')).trim().split('\n').length - 1) / 4;
    // The drag has narrowed the view.
    expect([dwells > 2, dwells < 12, dwells % 1]).toEqual([true, true, 0]);
    expect((await save('netCDF')).slice(1, 4)).toBe('HDF');
  });

  test('the period has its total and its weather, and an outage is not dry', async () => {
    await see(/^Total (under )?0\.\d\d mm\. Rain .* of this period was measured/);
    expect(await colourAt('Weather at the radar', 0.3, 0.07)).toBe('0,114,178');
    for (const name of ['Earlier', 'Earlier', 'Earlier']) {
      const before = await page.getByLabel('Until').inputValue();
      await page.getByRole('button', { name }).click();
      await eventually(async () => expect(await page.getByLabel('Until').inputValue()).not.toBe(before));
    }
    await see('Total unknown. Nothing was measured');
    await page.getByRole('button', { name: 'Download CSV' }).click();
    await see('No file was saved: no dwells of that radar are stored of that period.');
    expect(errors.splice(0).filter((text) => !text.includes('404'))).toEqual([]);
  });

  test('the map has land under the site, and a click on the site shows its row', async () => {
    await page.getByRole('navigation').getByRole('link', { name: 'Radars' }).click();
    await eventually(async () => expect(await colourAt('Sites', 0.45, 0.56)).toBe('247,246,241'));
    await plot('Sites').click();
    await page.locator('.card [data-title=weather]').getByText('snow').waitFor();
    await page.locator('.card [data-title=METAR]').getByText('SN').waitFor();
    await page.locator('.card').getByRole('link', { name: HOSTILE_NAME }).click();
  });

  test("nothing overflows a phone's width", async () => {
    await page.setViewportSize({ width: 360, height: 700 });
    for (const link of [null, 'Radars', /Alerts/]) {
      if (link) await page.getByRole('navigation').getByRole('link', { name: link }).click();
      await page
        .locator(link ? 'table, .alerts' : 'dl')
        .last()
        .waitFor();
      expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    }
  });

  test('it says when the server is gone, and mends when it is back', async () => {
    await server.stop();
    await see('Disconnected from the server');
    await serve();
    await page.getByRole('alert').waitFor({ state: 'hidden' });
    expect(errors.splice(0).filter((text) => !text.includes('Failed to load resource'))).toEqual([]);
  });

  test('the end of a silence sends the alert, and a radar tells its fault, is retired, and is deleted', async () => {
    const dialog = page.getByRole('dialog');
    const told = () => hook.posts.map(({ body }) => body.state);
    expect(told()).toEqual([]);
    await press('End the silence…');
    await press('End the silence', dialog);
    await eventually(() => expect(told()).toEqual(['firing']));

    await fetch(`${await server.ingestUrl()}/v1/status`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(edgeReportOf({ radar: HOSTILE_NAME, sourceIdleS: 45, sourceFault: SUMMARY })),
    });
    await page.getByRole('link', { name: /UTC/ }).click();
    await see(`has given nothing for 45 s (${SUMMARY})`);
    await page.getByText('Manage').click();
    await press('Retire…');
    await press('Retire', dialog);
    await see(/^Retired 20/);
    await eventually(() => expect(told()).toEqual(['firing', 'resolved']));

    await press('Delete…');
    await dialog.getByLabel("Type the radar's name").fill('another');
    await press('Delete for good', dialog);
    await see("That is not the radar's name", dialog);
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360);
    await dialog.getByLabel("Type the radar's name").fill(HOSTILE_NAME);
    await page.keyboard.press('Enter');
    await see('Results from before then are not stored');
    await page.getByRole('navigation').getByRole('link', { name: 'Radars' }).click();
    await see('No radar has sent anything yet');
  });

  test('a report shows the same from one file', async () => {
    const report = join(folder, 'report.html');
    expect(
      await gorelik('process', await writeSigmf(join(folder, 'turning'), blocks, ''), '--report', report),
    ).toMatchObject({ code: 0, stdout: '' });
    await page.goto(pathToFileURL(report).href);
    await see(/beat with a fixed target.*snow is/);
    expect(await page.getByRole('heading', { level: 1 }).textContent()).toBe(HOSTILE_NAME);
    expect(await colourAt('Phase', 0.3, 0.6)).toBe('0,114,178');
    await see(/^Total (under )?0\.\d\d mm\. Rain /);
    await page.locator('.events [data-title=kinds]').getByText('snow').waitFor();
  });

  test('a click in a long report gives its own cell, and says where the spectrum is not kept', async () => {
    // Each record that a report would keep the spectra of is dry.
    const records = await recordsOf('night', every(10, 0, 31_000), (at) =>
      at === 15_010 ? ['hail', 35] : ['none', 0],
    );
    await writeReport(records, join(folder, 'night.html'));
    await page.goto(pathToFileURL(join(folder, 'night.html')).href);
    await see(/100% of this period was measured\. Peak 35\.0 mm\/h/);
    await clickPlot('Phase', (await coloursAcross('Phase', LOWEST)).indexOf(COLOURS.hail), LOWEST);
    for (const text of [/^hail, in 1 of/, /^35\.00 mm\/h/, 'This report does not keep its spectrum'])
      await see(text, point);
    await press('Go to the nearest that is kept');
    await see(/^Gate 0 at 100 m, 2026-01-15 16:10:00 UTC/, point);
  });
});
