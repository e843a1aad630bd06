import { expect, test } from 'vitest';
import { eventually } from '../support/processes.js';
import { expectSoon, overlap, PHONE } from './browser.js';

import { DAY_S, HOUR_S, LOWEST, timeOf } from './sites.js';

const radar = (name, more = {}) => ({ view: 'radar', radar: name, ...more });
const listed = (page) => page.locator('.list td[data-title=radar]').allInnerTexts();

/** The pages are laid out by what their reader needs. */
export function testDangerFirst(open) {
  test('among sixty radars the dangerous come first, and the map names them in words', async () => {
    const { page, textsOf } = await open({ view: 'network' });
    const names = await listed(page);
    expect([names.length >= 60, ...names.slice(0, 2)]).toEqual([true, 'Weissfluh', 'cloudburst']);
    await eventually(async () => {
      const texts = await textsOf('Sites');
      expect(texts.map(({ text }) => text)).toEqual(
        expect.arrayContaining([
          'Weissfluh',
          'freezing rain, 2.0 mm/h',
          'cloudburst',
          'violent rain, 75.0 mm/h',
        ]),
      );
      expect(
        texts.filter((one) => texts.some((other) => other !== one && overlap(one.box, other.box))),
      ).toEqual([]);
    });
  });

  test("every page tells of danger, and a radar's own page has its alerts, its weather and today's total", async () => {
    const { page, see } = await open({ view: 'alerts' });
    expect(await page.locator('.alerts li').first().innerText()).toMatch(/^CRITICAL The runway/);
    await page
      .getByRole('region', { name: 'Danger' })
      .getByRole('link', { name: 'Weissfluh: freezing rain' })
      .click();
    await see('The runway is glazing over.', page.getByRole('region', { name: 'Status' }));
    await see('cloudburst: violent rain, 75.0 mm/h');
    const large = page.locator('.large');
    await expectSoon(
      () => large.allInnerTexts(),
      ['Freezing rain, 2.0 mm/h', expect.stringMatching(/^0\.0\d mm|^Un/)],
    );
    expect((await large.first().boundingBox()).height).toBeGreaterThan(30);
    expect(await page.getByRole('button', { name: /Silence|Retire|Delete/ }).count()).toBe(0);
  });

  test('75 mm/h does not look like 1.4', async () => {
    const looks = [];
    for (const name of ['cloudburst', 'Zürich']) {
      const { coloursAcross } = await open(radar(name));
      looks.push([
        (await coloursAcross('Weather at the radar', 0.3))[1],
        (await coloursAcross('Precipitation rate', LOWEST))[1],
      ]);
    }
    expect(looks[0].filter((colour, at) => colour === looks[1][at])).toEqual([]);
  });

  test('a stopped edge is not live, and says what to do', async () => {
    const { page, see } = await open(radar('stopped'));
    await see('Start gorelik edge at the site again');
    expect(await page.locator('header').innerText()).not.toMatch(/live|giving data/);
    expect(await page.locator('.large').first().innerText()).toBe('No data');
  });

  test("today is the site's day, a period can be given by its start, and the chosen one is marked", async () => {
    const { page, press, see, textsOf } = await open(radar('shower', { span: HOUR_S, end: timeOf(HOUR_S) }));
    const marked = () => page.getByRole('button', { pressed: true }).allInnerTexts();
    expect((await textsOf('Phase')).map(({ text }) => text)).toEqual(
      expect.arrayContaining(['UTC', '12:30', 'CET', '13:30']),
    );
    await page.getByLabel('From').fill('2026-01-15T12:20');
    await see('2026-01-15 12:20:00 to 13:00:00 UTC (13:20:00 to 14:00:00 CET)');
    expect(await marked()).toEqual([]);
    await press('Today');
    await see(/UTC \(\S+ 00:00:00 to .*CES?T\)/);
    expect(await marked()).toEqual(['Today']);
    const whole = await open(radar('daily', { span: 300 }));
    await whole.press('Whole recording');
    await whole.see('2026-01-15 12:00:00 to 2026-01-20 12:10:00 UTC');
  });

  test("on a phone the point's panel is in sight, and no two labels of time touch", async () => {
    const { page, plot, point, see, clickPlot, textsOf, press, loaded } = await open(
      radar('shower', { span: 300, end: timeOf(300) }),
      PHONE,
    );
    await clickPlot('Phase', 100, LOWEST);
    await see(/^Gate 0/, point);
    const [panel, tapped] = [await point.boundingBox(), await plot('Phase').boundingBox()];
    expect([tapped.y + tapped.height < panel.y + 1, panel.y < PHONE.viewport.height - 200]).toEqual([
      true,
      true,
    ]);
    await press('Close');
    for (const name of ['5 min', '6 h', '1 day', '7 days', '1 year']) {
      await press(name);
      await loaded();
      const texts = await textsOf('Weather at the radar');
      expect(texts.filter(({ text }) => /:|[A-Z][a-z]{2}/.test(text)).length).toBeGreaterThan(1);
      expect(
        texts.filter((one) => texts.some((other) => other !== one && overlap(one.box, other.box))),
      ).toEqual([]);
    }
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(PHONE.viewport.width);
  });

  test('a module has its spectrogram, no talk of gates, and a way to millimetres', async () => {
    const { page, see, point } = await open(radar('module'));
    await see("the module's own oscillator", point);
    await see('gorelik calibrate FILE --gauge-mm');
    expect(await page.locator('main').innerText()).not.toMatch(/gate|melting|Beam at/i);
    expect(await page.locator('[aria-busy] figcaption b').allInnerTexts()).toEqual([
      'Time measured',
      'Weather at the radar',
      'Spectrogram',
    ]);
  });

  test('the search ignores accents and punctuation, finds alerts and weather, and survives a reload', async () => {
    const { page } = await open({ view: 'network' });
    const found = {
      zurich: 'Zürich',
      'st gallen': 'St. Gallen',
      runway: 'Weissfluh',
      'violent RAIN': 'cloudburst',
    };
    for (const [text, name] of Object.entries(found)) {
      await page.getByLabel('Find').fill(text);
      await expectSoon(() => listed(page), [name]);
    }
    await page.reload();
    await expectSoon(() => listed(page), ['cloudburst']);
  });

  test("a dialog's errors are sentences", async () => {
    const { page, press, errors } = await open(radar('daily', { span: DAY_S }));
    const dialog = page.getByRole('dialog');
    const failure = () => dialog.getByRole('alert').innerText();
    await page.getByText('Manage').click();
    await press('Silence…');
    await press('Silence', dialog);
    await expectSoon(failure, 'Give a reason, so that others know why it is silenced.');
    // The field's own limit would stop a typist.
    await dialog.getByLabel('Reason').evaluate((input) => (input.value = 'x'.repeat(201)));
    await press('Silence', dialog);
    await expectSoon(failure, expect.stringMatching(/^This was not done: the reason must be one line .*\.$/));
    expect(errors.splice(0).filter((text) => !text.includes('400'))).toEqual([]);
  });

  test("the page and its plots follow the system's dark mode", async () => {
    const { page, coloursAcross } = await open(radar('shower', { span: 600, end: timeOf(600) }));
    await page.emulateMedia({ colorScheme: 'dark' });
    await expectSoon(async () => (await coloursAcross('Phase', LOWEST))[50], '18,23,30');
    expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).toBe('rgb(18, 23, 30)');
  });
}
