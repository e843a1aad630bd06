import type { Finding } from './find-law.js';

const PLOT = { width: 640, height: 340, left: 64, right: 20, top: 12, bottom: 46 };
const STYLE = `body{font:15px system-ui,sans-serif;max-width:680px;margin:2em auto;padding:0 1em;color:#222;background:#fff}
th{text-align:left;padding-right:1.5em;vertical-align:top}svg{width:100%;font-size:12px}polyline{fill:none;stroke-width:2}
line{stroke:#ddd}rect{fill:#e3effa}.learnt{stroke:#1261a8}.stated{stroke:#b3541e;stroke-dasharray:6 4}`;

type Line = { name: 'learnt' | 'stated'; x: number[]; y: number[] };

const escaped = (text: string): string => text.replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

/** One HTML page that draws the law, and asks nothing of any server. */
export function renderLawPage({ law, rainDb, statedDb }: Finding, facts: Record<string, string>): string {
  const { counts, decibels } = law;
  const rain = [Math.min(...rainDb), Math.max(...rainDb)];
  const laws = [
    { name: 'learnt' as const, levels: decibels },
    ...(statedDb ? [{ name: 'stated' as const, levels: statedDb }] : []),
  ];
  const curves = laws.map(({ name, levels }) => ({ name, x: levels, y: counts }));
  const slopes = laws.map(({ name, levels }) => ({
    name,
    x: decibels.slice(1).map((level, at) => (level + decibels[at]) / 2),
    y: levels.slice(1).map((level, at) => Math.abs((counts[at + 1] - counts[at]) / (level - levels[at]))),
  }));
  const rows = Object.entries(facts).map(([name, value]) => `<tr><th>${name}<td>${escaped(value)}`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>gorelik: a receiver's law</title>
<style>${STYLE}</style>
<h1>A receiver's law</h1>
<table>${rows.join('\n')}</table>
<p>The solid line is the law that was learnt${statedDb ? ', and the dashed one is the stated law' : ''}. The mean powers of the rain lay in the shaded band.</p>
${plot(curves, 'counts', rain, [])}
${plot(slopes, 'counts for each dB', rain, [0])}
</html>
`;
}

/** Round values whose range holds all of these. */
function ticksOf(values: number[]): number[] {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const decade = 10 ** Math.floor(Math.log10((high - low) / 8));
  const step = decade * ([1, 2, 5].find((factor) => (high - low) / (factor * decade) <= 8) ?? 10);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.ceil(high / step) - first + 1 }, (_, at) =>
    Number(((first + at) * step).toPrecision(12)),
  );
}

/** The first line sets the horizontal scale. The vertical one also holds `alsoY`. */
function plot(lines: Line[], title: string, [weakDb, strongDb]: number[], alsoY: number[]): string {
  const { width, height, left, right, top, bottom } = PLOT;
  const xTicks = ticksOf(lines[0].x);
  const yTicks = ticksOf([...lines.flatMap(({ y }) => y).filter(Number.isFinite), ...alsoY]);
  const scale = (ticks: number[], from: number, to: number) => (value: number) =>
    Math.round(10 * (from + ((to - from) * (value - ticks[0])) / (ticks[ticks.length - 1] - ticks[0]))) / 10;
  const [xOf, yOf] = [scale(xTicks, left, width - right), scale(yTicks, height - bottom, top)];
  const isShown = (x: number, y: number): boolean =>
    xOf(x) >= left && xOf(x) <= width - right && y < Infinity;
  return [
    `<svg viewBox="0 0 ${width} ${height}" role="img" aria-label="${title} against power" text-anchor="middle">`,
    `<rect x="${xOf(weakDb)}" y="${top}" width="${xOf(strongDb) - xOf(weakDb)}" height="${height - bottom - top}"/>`,
    ...xTicks.map(
      (tick) =>
        `<line x1="${xOf(tick)}" x2="${xOf(tick)}" y1="${top}" y2="${height - bottom}"/><text x="${xOf(tick)}" y="${height - bottom + 16}">${tick}</text>`,
    ),
    ...yTicks.map(
      (tick) =>
        `<line x1="${left}" x2="${width - right}" y1="${yOf(tick)}" y2="${yOf(tick)}"/><text x="${left - 6}" y="${yOf(tick) + 4}" text-anchor="end">${tick}</text>`,
    ),
    ...lines.map(({ name, x, y }) => {
      const points = x.flatMap((level, at) => (isShown(level, y[at]) ? [`${xOf(level)},${yOf(y[at])}`] : []));
      return `<polyline class="${name}" points="${points.join(' ')}"/>`;
    }),
    `<text x="${(left + width - right) / 2}" y="${height - 10}">power, dB</text>`,
    `<text transform="translate(12 ${(top + height - bottom) / 2}) rotate(-90)">${title}</text>`,
    '</svg>',
  ].join('\n');
}
