import { expect, test } from 'vitest';
import { COLOURS, shareOf } from './browser.js';
import { DAY_S, HOUR_S, LONG_AGO_S, LOWEST, timeOf } from './sites.js';

const runsOf = (colours, colour) =>
  colours.filter((each, at) => each === colour && colours[at - 1] !== colour).length;
const during = (radar, fromS, spanS) => ({ view: 'radar', radar, span: spanS, end: timeOf(fromS + spanS) });

/** A long period shows what was measured, and all of it. */
export function testLongPeriods(open) {
  test('three short recordings are three thin marks, and the time between them has no data', async () => {
    const { coloursAcross, clickPlot, point, see } = await open(during('bursts', -HOUR_S, 17 * HOUR_S));
    const colours = await coloursAcross('Phase', LOWEST);
    expect([runsOf(colours, COLOURS.rain), shareOf(colours, COLOURS.grey) > 0.98]).toEqual([3, true]);
    await clickPlot('Phase', 200, LOWEST);
    await see('No data', point);
  });

  test("a dwell whose spectrum has expired gives its numbers, and not a neighbour's spectrum", async () => {
    const { point, see } = await open({ ...during('bursts', 0, 120), time: timeOf(50), gate: 0 });
    for (const text of [
      'Gate 0 at 100 m, 2026-01-15 12:00:50 UTC',
      /^2\.00 .*mm\/h/,
      'Its spectrum is no longer stored',
    ])
      await see(text, point);
    expect(await point.locator('canvas').count()).toBe(0);
  });

  test('ten minutes a day are not six dry days, and an outage is grey in the daily amounts', async () => {
    const daily = await open(during('daily', -HOUR_S, 6 * DAY_S));
    const colours = await daily.coloursAcross('Weather at the radar', 0.5);
    expect([runsOf(colours, COLOURS.white), shareOf(colours, COLOURS.grey) > 0.95]).toEqual([6, true]);
    const outage = await open(during('outage', -1.5 * DAY_S, 4 * DAY_S));
    expect(shareOf(await outage.coloursAcross('Amount in each day', 0.5), COLOURS.grey)).toBeGreaterThan(
      0.98,
    );
  });

  test.each([
    ['shower', 0, HOUR_S],
    ['shower', -3 * DAY_S, 7 * DAY_S],
    ['shower', -100 * DAY_S, 365 * DAY_S],
    ['expired', LONG_AGO_S, HOUR_S],
    ['expired', LONG_AGO_S - 3 * DAY_S, 7 * DAY_S],
  ])(
    'one record of hail and its peak are in every view: %s from %i s, for %i s',
    async (radar, ...period) => {
      const { coloursAcross, clickPlot, point, see } = await open(during(radar, ...period));
      await see(/Peak 35\.0 mm\/h\. Most dangerous: hail, for 30 s/);
      expect(await coloursAcross('Weather at the radar', 0.07)).toContain(COLOURS.hail);
      await clickPlot('Phase', (await coloursAcross('Phase', LOWEST)).indexOf(COLOURS.hail), LOWEST);
      await see(/^hail/, point);
      await see(/^35\.00 .*mm\/h/, point);
      await see(
        radar === 'expired'
          ? 'Its spectrum is no longer stored'
          : /^Gate 0 at 100 m, 2026-01-15 12:25:30 UTC/,
        point,
      );
    },
  );

  test('an outage that is thinner than a pixel still shows in the time measured', async () => {
    const greyAt = async (down) => runsOf(await coloursAcross('Time measured', down), COLOURS.measured);
    const { coloursAcross } = await open(during('shower', -HOUR_S, 3 * DAY_S));
    // Along the foot the hour is whole, and along the top it is cut by the two minutes.
    expect([await greyAt(0.72), await greyAt(0.25)]).toEqual([1, 2]);
  });
}
