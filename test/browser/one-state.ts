import { expect, test } from 'vitest';
import { COLOURS, expectSoon, shareOf } from './browser.js';

import { always, DAY_S, HOUR_S, LOWEST, nowS, timeOf } from './sites.js';
import { every } from '../support/weather.js';

const SHOWER = { view: 'radar', radar: 'shower', span: HOUR_S, end: timeOf(HOUR_S) };
const goTo = (page, place) =>
  page.evaluate((hash) => (globalThis.location.hash = hash), String(new URLSearchParams(place)));

/** The page shows what its address says, and nothing else. `send` stores records as a radar would. */
export function testOneState(open, send) {
  test('a radar that loads, or fails to, shows nothing of the last one, and saves its own period', async () => {
    const { page, see, press, errors } = await open(SHOWER);
    const held = [];
    await page.route(/v1\/(total|overview).*bursts/, (route) => held.push(route));
    await goTo(page, { view: 'radar', radar: 'bursts', span: 600, end: timeOf(600) });
    const isClean = async () => !/hail|35\.0|Gate/.test(await page.locator('main').innerText());
    await page.getByRole('heading', { name: 'bursts' }).waitFor();
    expect([await isClean(), await page.locator('canvas').count()]).toEqual([true, 0]);
    await expectSoon(() => held.length, 2);
    for (const route of held) await route.fulfill({ status: 503, json: { message: 'it is ill' } });
    await see('The server could not answer (it is ill). This period cannot be shown.');
    expect(await isClean()).toBe(true);
    const [file] = await Promise.all([page.waitForEvent('download'), press('Download CSV')]);
    expect(Object.fromEntries(new URL(file.url()).searchParams)).toMatchObject({
      radar: 'bursts',
      to: timeOf(600),
    });
    await page.unrouteAll();
    await see('Total 0.07 mm');
    expect(errors.splice(0).filter((text) => !text.includes('503'))).toEqual([]);
  });

  test('a chosen point fixes the period, so that its address opens the same after newer data', async () => {
    const now = nowS();
    await send('shared', every(10, now - 300, now - 100), always('rain', 3));
    const first = await open({ view: 'radar', radar: 'shared' });
    await first.clickPlot('Phase', 100, LOWEST);
    const headingsOf = ({ page }) => page.locator('.radar h2').allInnerTexts();
    await first.see(/^Gate 0 .*/, first.point);
    await send('shared', every(10, now + DAY_S, now + DAY_S + 30), always('snow', 1));
    const second = await open(first.place());
    await expectSoon(
      async () => (await headingsOf(second)).join() === (await headingsOf(first)).join(),
      true,
    );
    // An address of an earlier version has a point and no end.
    const old = await open({ view: 'radar', radar: 'shower', span: 300, time: timeOf(1530), gate: 0 });
    await old.see('2026-01-15 12:23:00 to 12:28:00 UTC (13:23:00 to 13:28:00 CET)');
  });

  test('zooming keeps the chosen point, and a period without it takes it out of the address', async () => {
    const { page, see, press, point, place, loaded } = await open({ ...SHOWER, time: timeOf(90), gate: 1 });
    for (const name of ['Zoom in', 'Zoom in', '5 min', '6 h', '5 min']) {
      await press(name);
      await loaded();
      await see('Gate 1 at 200 m, 2026-01-15 12:01:30 UTC', point);
    }
    for (const name of ['Later', 'Later']) await press(name);
    expect(Object.keys(place())).toEqual(['view', 'radar', 'span', 'end']);
    await page.goBack();
    await page.goBack();
    await see('Gate 1 at 200 m, 2026-01-15 12:01:30 UTC', point);
  });

  test('a refresh takes neither the focus nor a click that is under way', async () => {
    const { page, afterRefresh } = await open({ view: 'network' });
    const link = page.locator('.list').getByRole('link', { name: 'Weissfluh', exact: true });
    await link.focus();
    await afterRefresh();
    expect(await page.locator(':focus').innerText()).toBe('Weissfluh');
    await link.hover();
    const held = [];
    await page.route(/v1\/radars/, (route) => held.push(route), { times: 1 });
    await expectSoon(() => held.length, 1);
    await page.mouse.down();
    // The answer takes its row away. A page that did not wait for the click would show that by now.
    await held[0].fulfill({ json: { radars: [], next: null } });
    await page.waitForTimeout(1000);
    await page.mouse.up();
    await page.getByRole('heading', { name: 'Weissfluh' }).waitFor();
  });

  test("the scroll position, a dialog and a site's card stay on their own page", async () => {
    const { page, press } = await open(
      { view: 'network', site: 'Zürich' },
      { viewport: { width: 1300, height: 600 } },
    );
    const scrolled = () => page.evaluate('scrollY > 0');
    await page.locator('.card').waitFor();
    await page.getByLabel('Find').fill('e');
    await expectSoon(() => page.locator('.card').count(), 0);
    await page.locator('.list').getByRole('link', { name: 'site 44' }).click();
    await page.locator('.radar canvas').first().waitFor();
    expect(await scrolled()).toBe(false);
    await page.getByText('Manage').click();
    await press('Delete…');
    await page.getByRole('dialog').waitFor();
    await page.goBack();
    await page.getByRole('heading', { name: 'Radars' }).waitFor();
    expect([await page.locator('dialog').count(), await scrolled()]).toEqual([0, true]);
  });

  test('live ends now, so six silent hours are not dry', async () => {
    const { see, press, page, coloursAcross } = await open({ view: 'radar', radar: 'quiet', span: HOUR_S });
    await see('No data for 6 h');
    await see('Nothing was measured at the radar in this period');
    expect(shareOf(await coloursAcross('Weather at the radar', 0.5), COLOURS.grey)).toBe(1);
    expect(await page.getByRole('button', { pressed: true }).allInnerTexts()).toEqual(['1 h', 'Live']);
    await press('Show the newest data');
    // The last record stands for up to a minute.
    await see(/Dry\. (18|19|20)% of this period was measured/);
  });

  test("the alerts of a wrong clock and of a silence lead to the radar's data", async () => {
    for (const find of ['wrong clock', 'site 45']) {
      const { page, see, point } = await open({ view: 'alerts', find });
      await page.getByRole('link', { name: /UTC/ }).click();
      await see(/^Gate \d/, point);
    }
  });
}
