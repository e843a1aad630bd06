import { join } from 'node:path';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { measureSpectra } from '../../library/pipeline.js';
import { toParcel } from '../../shared/inputs/ingest-protocol/body.js';
import { parcelOfDwell } from '../../shared/inputs/ingest-protocol/dwell-body.js';
import { readRecording } from '../../shared/inputs/recordings/open.js';
import { writeSigmf } from '../../shared/results/writers/sigmf.js';
import { sum } from '../../shared/science/dsp/statistics.js';
import { SCENES } from '../../shared/science/simulation/scenes.js';
import { simulate } from '../../shared/science/simulation/simulate.js';
import { gorelik, parseLines } from '../support/processes.js';
import { collect } from '../support/radar.js';
import { growthOf, withStore } from './stored.js';
import { cpuSecondsOf } from './usage.js';

const SCAN_S = 60;
/** The gates are close, so that the rain in all of them is above the noise and must be fitted. */
const SCENE = {
  ...SCENES.rotating,
  settings: { ...SCENES.rotating.settings, gateCount: 1000, gateSpacingM: 3 },
};
const SCAN_PULSES = SCAN_S * SCENE.settings.prfHz;

/** A marine radar of 1,000 gates at 2,100 Hz, in sectors of 6 degrees and scans of a minute. */
export async function benchScan({ folder, report }) {
  const file = await writeSigmf(join(folder, 'scan'), simulate(SCENE, { pulses: SCAN_PULSES }), '');
  const cpuS = () => cpuSecondsOf({ own: process.pid }).own;
  const beforeS = cpuS();
  const { stdout, stderr } = await gorelik('process', file, '--winds', '--threads', '1');
  const share = (cpuS() - beforeS) / SCAN_S;
  if (!parseLines(stdout).some((row) => Math.abs(row.wind_speed_mps - 9) < 1))
    throw new Error(`the wind was not found: ${stderr}`);
  report('share of a core, from pulses to wind', share, { atMost: 0.5 });

  const { sectors, openBytes, pulseBytes } = await measureScan(file);
  report('MB of the open scan', openBytes / 1e6, { atMost: 300 });
  const mbitPerS = (bytes) => (8 * bytes) / 1e6 / SCAN_S;
  report('Mbit/s of uplink with pulses', mbitPerS(pulseBytes));
  report(
    'Mbit/s of uplink with spectra',
    mbitPerS(sum(sectors.map((each) => parcelOfDwell(each).body.length))),
  );

  await withStore(folder, async ({ sizesAfter }) => {
    // The first scan makes the partitions and indexes.
    const first = await sizesAfter(sectors);
    const perScan = growthOf(first, await sizesAfter(sectors.map(aScanLater)), 1);
    const gbADay = (bytes) => (bytes * 86_400) / SCAN_S / 1e9;
    const [topics, tables] = [true, false].map((isTopic) =>
      Object.entries(perScan).filter(([name]) => name.startsWith('topic') === isTopic),
    );
    for (const [name, bytes] of tables) report(`GB a day in PostgreSQL: ${name}`, gbADay(bytes));
    report('GB a day of results in Kafka', gbADay(sum(topics.map(([, bytes]) => bytes))));
  });
}

/** The open scan is weighed as its last block comes. */
async function measureScan(file) {
  setFlagsFromString('--expose-gc');
  const collectGarbage = runInNewContext('gc');
  const usedBytes = () => {
    // Buffers that one collection finds dead are freed by the next.
    collectGarbage();
    collectGarbage();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  };
  const emptyBytes = usedBytes();
  let [openBytes, pulseBytes] = [NaN, 0];
  async function* blocks() {
    for await (const block of readRecording(file)) {
      pulseBytes += toParcel(block).body.length;
      if (block.last) openBytes = usedBytes() - emptyBytes;
      yield block;
    }
  }
  return { sectors: await collect(measureSpectra(blocks())), openBytes, pulseBytes };
}

function aScanLater({ dwell, spectra }) {
  const sector = { ...dwell.sector, scanFirstPulse: dwell.sector.scanFirstPulse + SCAN_PULSES };
  const firstPulse = dwell.firstPulse + SCAN_PULSES;
  return { dwell: { ...dwell, sector, firstPulse, timeUs: dwell.timeUs + 1e6 * SCAN_S }, spectra };
}
