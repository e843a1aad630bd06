import { expect } from 'vitest';
import { eventually } from '../support/processes.js';

export const COLOURS = {
  rain: '0,114,178',
  hail: '61,17,96',
  white: '255,255,255',
  grey: '185,190,198',
  measured: '0,158,115',
};
export const PHONE = { viewport: { width: 360, height: 700 } };
/** Around a plot's area, in pixels. */
const MARGIN = { left: 54, right: 14 };

/** Keeps on each canvas the texts of its last painting, with their boxes. */
function recordTexts() {
  const { prototype } = globalThis.CanvasRenderingContext2D;
  const { fillText, scale } = prototype;
  prototype.scale = function (...args) {
    this.canvas.texts = [];
    scale.apply(this, args);
  };
  prototype.fillText = function (text, x, y) {
    const { width } = this.measureText(text);
    const left = x - { center: width / 2, right: width }[this.textAlign] || x;
    if (this.getTransform().b === 0)
      this.canvas.texts?.push({ text, box: [left, y - 10, left + width, y + 2] });
    fillText.call(this, text, x, y);
  };
}

export const overlap = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];

/** A page, the ways in which the tests look at it, and the list of what has gone wrong in it. */
export async function openPage(browser, options = {}) {
  const page = await browser.newPage({
    viewport: { width: 1300, height: 1200 },
    timezoneId: 'UTC',
    ...options,
  });
  const errors = [];
  page.setDefaultTimeout(60_000);
  await page.addInitScript(recordTexts);
  page
    .on('console', (message) => message.type() === 'error' && errors.push(message.text()))
    .on('pageerror', (error) => errors.push(error.message))
    .on('dialog', () => errors.push('a dialog'))
    .on(
      'request',
      (request) =>
        /^(http:\/\/127\.0\.0\.1|file:|data:|blob:)/.test(request.url()) || errors.push(request.url()),
    );
  const plot = (title) => page.getByRole('img', { name: new RegExp(`^${title}`) });
  const loaded = () => page.locator('[aria-busy=false] canvas').first().waitFor();
  return {
    page,
    errors,
    plot,
    loaded,
    see: (text, within = page) => within.getByText(text).first().waitFor(),
    press: (name, within = page) => within.getByRole('button', { name, exact: true }).click(),
    place: () => Object.fromEntries(new URLSearchParams(new URL(page.url()).hash.slice(1))),
    point: page.getByRole('region', { name: 'The chosen point' }),
    textsOf: (title) => plot(title).evaluate((canvas) => canvas.texts),
    /** The colour of each pixel across a plot's area, at a share of the canvas's height from its top. */
    coloursAcross: (title, down) =>
      plot(title).evaluate(
        (canvas, [share, { left, right }]) => {
          const { data } = canvas
            .getContext('2d')
            .getImageData(left, share * canvas.height, canvas.width - left - right, 1);
          return Array.from({ length: data.length / 4 }, (_, pixel) =>
            data.slice(4 * pixel, 4 * pixel + 3).join(),
          );
        },
        [down, MARGIN],
      ),
    /** At a pixel of a plot's area, and a share of the canvas's height. */
    async clickPlot(title, pixel, down) {
      const { height } = await plot(title).boundingBox();
      await plot(title).click({ position: { x: MARGIN.left + pixel + 0.5, y: down * height } });
    },
    /** Until the page has asked for news, and has shown it. */
    async afterRefresh() {
      for (let count = 0; count < 2; count++) await page.waitForResponse(/v1\/status/);
    },
  };
}

export const shareOf = (colours, colour) => colours.filter((each) => each === colour).length / colours.length;

export const expectSoon = (read, wanted) => eventually(async () => expect(await read()).toEqual(wanted));
