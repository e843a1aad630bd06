// Draws docs/spectra.svg, after Fig. 1 of the paper: the forward model beside simulated particles.
import { writeFileSync } from 'node:fs';
import { processReadings } from '../library/pipeline.js';
import { maximum } from '../shared/science/dsp/statistics.js';
import { powerOfGate } from '../shared/results/gates/gate-spectrum.js';
import type { DwellProfile } from '../shared/pipeline/messages/messages.generated.js';
import { packagePath } from '../shared/system/package-root.js';
import { fluctuationSpectrum, mirrored, type VelocityGrid } from '../shared/science/physics/forward-model.js';
import { SCENES } from '../shared/science/simulation/scenes.js';
import { sightOfGate } from '../shared/science/simulation/scene.js';
import { simulate } from '../shared/science/simulation/simulate.js';
import { scatterersOf } from '../shared/science/simulation/volume.js';

type Points = [mps: number, value: number][];

const PANEL = { width: 290, height: 170, gap: 25, top: 34, rightMps: 10 };
const INK = { model: '#222', data: '#0072b2', self: '#d55e00', beat: '#009e73' };
const POWER = 1000;
const PULSES = 65_536;
const volume = {
  precipitation: [{ power: POWER, medianDiameterMm: 1.1, shape: 2, melted: 1 }],
  turbulenceMps: 0.2,
};
const settings = { ...SCENES.rain.settings, gateCount: 2, gateSpacingM: 1, dwellPulses: PULSES };

function perMps({ weights, firstBin, stepMps }: VelocityGrid, scale = 1): Points {
  return Array.from(weights, (weight, index) => [(firstBin + index) * stepMps, (scale * weight) / stepMps]);
}

function measured({ spectra }: DwellProfile, gate: number): Points {
  return perMps(
    { weights: powerOfGate(spectra, gate), firstBin: 0, stepMps: spectra.binMps },
    spectra.meanPower[gate] ** 2,
  );
}

function panel(index: number, title: string, axis: string, dots: Points, lines: [Points, string][]): string {
  const top = 1.08 * maximum([...dots, ...lines[0][0]].map(([, value]) => value));
  const x = (mps: number): string => ((mps / PANEL.rightMps) * PANEL.width).toFixed(1);
  const y = (value: number): string => (PANEL.height * (1 - value / top)).toFixed(1);
  const shown = (points: Points): Points => points.filter(([mps]) => mps >= 0 && mps <= PANEL.rightMps);
  return [
    `<g transform="translate(${PANEL.gap + index * (PANEL.width + PANEL.gap)} ${PANEL.top})">`,
    `<text y="-12" font-weight="bold">${title}</text>`,
    `<path d="M0 0V${PANEL.height}H${PANEL.width}" fill="none" stroke="#888"/>`,
    ...[0, 2, 4, 6, 8, 10].map(
      (mps) => `<text x="${x(mps)}" y="${PANEL.height + 16}" text-anchor="middle">${mps}</text>`,
    ),
    `<text x="${PANEL.width / 2}" y="${PANEL.height + 34}" text-anchor="middle">${axis}</text>`,
    ...lines.map(([points, ink]) => {
      const path = shown(points).map(([mps, value]) => `${x(mps)},${y(value)}`);
      const dashes = ink === INK.model ? '' : ' stroke-dasharray="5 3"';
      return `<polyline points="${path.join(' ')}" fill="none" stroke="${ink}" stroke-width="1.4"${dashes}/>`;
    }),
    ...shown(dots).map(
      ([mps, value]) => `<circle cx="${x(mps)}" cy="${y(value)}" r="1.8" fill="${INK.data}"/>`,
    ),
    '</g>',
  ].join('\n');
}

const blocks = simulate(
  { settings, volumeAt: ({ gate }) => ({ ...volume, referencePower: gate * POWER }) },
  { pulses: PULSES },
);
for await (const profile of processReadings(blocks)) {
  const truth = scatterersOf(volume, sightOfGate(settings, 1), 0.1);
  const [single, mixed] = [0, POWER].map((reference) => fluctuationSpectrum(truth, reference));
  const retrieved = profile.velocities.absolute[1];
  if (!retrieved) throw new Error('the mixed signal gave no w(v)');
  const { p, startMps, stepMps } = retrieved;
  const legend = [
    [INK.model, '— forward model'],
    [INK.data, '● simulated particles; in (a), as retrieved from (c)'],
    [INK.self, '- - self term A²W'],
    [INK.beat, '- - beat term A₀A w'],
  ].map(([ink, text]) => `<tspan dx="22" fill="${ink}">${text}</tspan>`);
  const svg = [
    '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 970 275" font-family="sans-serif" font-size="13">',
    '<rect width="970" height="275" fill="#fff"/>',
    panel(
      0,
      '(a) Rain: w(v)',
      'fall speed v, m/s',
      perMps({ weights: Float64Array.from(p), firstBin: startMps / stepMps, stepMps }),
      [[perMps(mirrored(truth.velocities)), INK.model]],
    ),
    panel(1, '(b) Single signal: G(u)', 'u = λF/2, m/s', measured(profile, 0), [
      [perMps(single.total), INK.model],
    ]),
    panel(2, '(c) Mixed signal, A₀ = A: G(u)', 'u = λF/2, m/s', measured(profile, 1), [
      [perMps(mixed.total), INK.model],
      [perMps(mixed.self), INK.self],
      [perMps(mixed.beat), INK.beat],
    ]),
    `<text x="3" y="265">${legend.join('')}</text>`,
    '</svg>\n',
  ];
  writeFileSync(packagePath('docs', 'spectra.svg'), svg.join('\n'));
}
