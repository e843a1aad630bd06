import { statSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, describe, expect, inject, test } from 'vitest';
import { SCENES, simulate, windProfiles, writeReport } from '../../index.js';
import { startConsole } from '../../services/console/index.js';
import { Store } from '../../services/storage/store.js';
import { openDatabase } from '../../shared/database/open.js';
import { scalarRow } from '../../shared/results/gates/gate-rows.js';
import { radians } from '../../shared/science/physics/geometry.js';
import { recordingContext } from '../support/context.js';
import { scratchFolder } from '../support/processes.js';
import { collect, profilesOf, START_US } from '../support/radar.js';
import { COLOURS, expectSoon, openPage, PHONE } from './browser.js';

const SCAN_PULSES = 42_000;
/** Of the last gate's far edge, and of the map's margin. */
const [REACH_M, MARGIN_PIXELS] = [2062.5, 20];
const MIXED = '230,159,0';

describe.runIf(inject('chromium'))('a rotating antenna in Chromium', () => {
  const folder = scratchFolder(afterAll);
  const report = join(folder, 'report.html');
  let browser, database, service, profiles, winds, view;

  const rowsOf = (scan) =>
    profiles
      .filter(({ dwell }) => dwell.timeUs === START_US + 20e6 * scan)
      .flatMap((profile) => profile.signals.signal.map((_, gate) => scalarRow(profile, gate)));
  async function pixelOf({ azimuth_deg, range_m }) {
    const centre = (await view.plot('Map').boundingBox()).width / 2;
    const pixels = ((centre - MARGIN_PIXELS) * range_m) / REACH_M;
    return {
      x: centre + pixels * Math.sin(radians(azimuth_deg)),
      y: centre - pixels * Math.cos(radians(azimuth_deg)),
    };
  }
  const colourAt = async (place) =>
    view
      .plot('Map')
      .evaluate(
        (canvas, { x, y }) => canvas.getContext('2d').getImageData(x, y, 1, 1).data.slice(0, 3).join(),
        await pixelOf(place),
      );
  async function open(address, options) {
    view = await openPage(browser, options);
    await view.page.goto(address);
    await view.see('Scan of 2026-01-15 12:00:20');
  }

  beforeAll(async () => {
    const { settings, ...scene } = SCENES.rotating;
    const blanked = {
      ...scene,
      settings: { ...settings, dwellPulses: SCAN_PULSES },
      antenna: { blankedDeg: [30, 66] },
    };
    profiles = await profilesOf(
      simulate(blanked, { pulses: 2 * SCAN_PULSES, method: 'spectral', radar: 'pier', startUs: START_US }),
    );
    winds = await collect(windProfiles(profiles));
    await writeReport(profiles, report);
    database = await openDatabase({ folder: join(folder, 'data') });
    const store = new Store(database);
    await store.newProfiles(profiles);
    await store.wind(winds[1]);
    await store.wind({ ...winds[0], layers: [{ ...winds[0].layers[0], axisDeg: 70, fromDeg: null }] });
    service = await startConsole(recordingContext().context, database, {
      consoleHost: '127.0.0.1',
      consolePort: 0,
    });
    browser = await chromium.launch({ executablePath: inject('chromium') });
  });
  afterEach(() => expect(view.errors).toEqual([]));
  afterAll(async () => {
    await Promise.all([browser?.close(), service?.stop()]);
    await database?.close();
  });

  test.each([
    ['the console', () => `${service.url}/#view=radar&radar=pier`, {}],
    ['a report on a phone', () => pathToFileURL(report).href, PHONE],
  ])(
    "%s has each cell in its place, and a click gives that cell's own spectrum",
    async (_, address, options) => {
      await open(address(), options);
      const { page, plot, press, see, point, place } = view;
      const cell = rowsOf(1).findLast(
        ({ signal, gate, azimuth_deg }) => signal === 'mixed' && gate === 20 && azimuth_deg < 340,
      );
      await press('Ground and class');
      await expectSoon(() => colourAt(cell), MIXED);
      expect(await colourAt({ azimuth_deg: 48, range_m: 1300 })).toBe(COLOURS.grey);

      await plot('Map').click({ position: await pixelOf(cell) });
      await see(`Gate 20 at 1800 m, ${cell.azimuth_deg}°`, point);
      await see(`${cell.reflectivity_dbz.toFixed(1)} dBZ`, point);
      await plot('Spectrum of the flicker').waitFor();
      for (const key of ['ArrowRight', 'ArrowDown', 'PageUp']) await page.keyboard.press(key);
      const heading = `Gate 19 at 1725 m, ${cell.azimuth_deg + 6}°, 2026-01-15 12:00:00`;
      await see(heading, point);
      expect(place()).toMatchObject({ map: 'signal', gate: '19', azimuth: String(cell.azimuth_deg + 6) });
      await page.reload();
      for (const text of [heading, 'Scan of 2026-01-15 12:00:00', 'clutter: ground alone']) await see(text);

      await plot('Map').click({ position: await pixelOf({ azimuth_deg: 48, range_m: 1300 }) });
      await see('No pulse was sent this way', point);
      expect(
        await page.evaluate(() => globalThis.document.documentElement.scrollWidth <= globalThis.innerWidth),
      ).toBe(true);
      expect(statSync(report).size).toBeLessThan(4e6);
    },
  );

  test('a wind gives its values, and one without a direction both ends of its line', async () => {
    await open(`${service.url}/#view=radar&radar=pier`);
    const [{ speedMps, fromDeg }] = winds[1].layers;
    await view.see('blows along it, either way');
    await view.clickPlot('Wind', 500, 0.4);
    for (const text of [`${speedMps.toFixed(1)} ±`, `from ${Math.round(fromDeg)}°`])
      await view.see(text, view.point);
    await view.page.keyboard.press('ArrowLeft');
    await view.see('from 70° or 250°', view.point);
  });
});
