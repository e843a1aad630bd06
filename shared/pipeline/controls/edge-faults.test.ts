import { expect, test } from 'vitest';
import { edgeReportOf } from '../../../test/support/edge-report.js';
import { edgeFaults } from './edge-faults.js';

const NOW_US = Date.parse('2026-01-15T12:00:00Z') * 1000;
const ago = (seconds) => NOW_US - 1e6 * seconds;

/** By default the last result is five minutes old, and the report ten seconds. */
function faultsOf(changes, circumstances = {}) {
  return edgeFaults(edgeReportOf({ receivedUs: ago(10), ...changes }), {
    nowUs: NOW_US,
    newestResultUs: ago(300),
    silentSinceUs: ago(300),
    lastReportUs: ago(1),
    ...circumstances,
  });
}

test.each([
  [
    'source',
    { sourceIdleS: 290, sourceFault: 'refused' },
    'tcp source has given nothing for 5 min (refused)',
  ],
  [
    'backlog',
    { backlogS: 7200, spoolBytes: 4e8, sendFault: '429' },
    '2 h behind with sending, and its spool is 40% full (429)',
  ],
  ['backlog', { backlogS: 20, sendFault: '503' }, '20 s behind'],
  ['antenna', { antennaFault: 'it has stopped' }, 'cannot follow the antenna (it has stopped)'],
  ['losing', { lossFault: 'the disk is full' }, 'losing data (the disk is full)'],
  ['clock', { clockUs: ago(3610) }, "clock is 60 min behind the server's"],
  ['clock', { clockUs: ago(-35) }, "clock is 45 s ahead of the server's"],
  ['clock', { sourceType: 'folder', dataLagS: -7200 }, "dated 2 h ahead: check the instrument's clock"],
  ['clock', { sourceType: 'folder', dataLagS: 7200 }, 'dated 2 h back'],
  ['stopped', { last: true, receivedUs: ago(295) }, 'stopped at 2026-01-15 11:55:05 UTC'],
  ['unreachable', { receivedUs: ago(310) }, 'since 2026-01-15 11:54:50 UTC: its link, its power'],
  ['server', {}, 'the services behind ingest'],
])('%s: %j', (cause, changes, text) => {
  expect(faultsOf(changes)).toEqual([{ cause, text: expect.stringContaining(text) }]);
});

test('a wrong clock is told beside what has stopped the results', () => {
  expect(faultsOf({ sourceIdleS: 290, clockUs: 0 }).map(({ cause }) => cause)).toEqual(['source', 'clock']);
});

test('the link is not blamed alone while no edge is heard', () => {
  expect(faultsOf({ receivedUs: ago(310) }, { lastReportUs: ago(305) })[0].text).toContain(
    'or else the server',
  );
});

test.each([
  ['results have gone on after the last report', { receivedUs: ago(3600) }, {}],
  ['results have come after the edge stopped', { last: true, receivedUs: ago(320) }, {}],
  ['the report is from before the silence', { intervalS: 300, receivedUs: ago(310) }, {}],
  ['the next dwell is not due yet', {}, { silentSinceUs: ago(130) }],
  ["an instrument's next file is not due yet", { sourceType: 'folder', sourceIdleS: 100 }, {}],
  ['a block has just been refused', { sendFault: '503' }, {}],
])('nothing is claimed where %s', (_, changes, circumstances) => {
  expect(faultsOf(changes, circumstances)).toEqual([]);
});
