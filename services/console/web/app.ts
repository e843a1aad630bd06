import { h, render } from 'preact';
import type { ReportRadar } from '../../../shared/results/views/views.js';
import { Shell } from './shell.js';
import { unpack } from './state/packed.js';
import { currentPlace, move } from './state/place.js';
import { reportSource } from './state/report-source.js';
import { liveSource } from './state/source.js';

const report = await unpack<ReportRadar[]>('report');
if (report?.length === 1 && !currentPlace().view)
  move({ view: 'radar', radar: report[0].radar.radar }, false);
render(
  h(Shell, { source: report ? reportSource(report) : liveSource }),
  document.body.appendChild(document.createElement('div')),
);
