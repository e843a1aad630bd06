import { expect, test } from 'vitest';
import { settingsOf } from '../../../test/support/radar.js';
import { GROUND_BAND, rainRateInBand } from './band.js';

test.each([
  ['no echo', ['none', 'none'], 0],
  ['snow, with one gate in doubt', ['snow', 'snow', 'undetermined'], 0],
  ['measured rain', [2, 4, 9, 'none', 3], 3],
  ['rain without a calibration, beside empty gates', ['rain', 'rain', 'rain', 'none', 'none'], NaN],
  ['a little such rain', ['rain', 'none', 'none'], NaN],
  ['echoes in doubt, beside an empty gate', ['undetermined', 'undetermined', 'none'], NaN],
  ['rain that only one gate measures', [5, 'rain', 'rain', 'none', 'none'], 5],
  ['gates without data', ['blind', 'blind'], NaN],
])('the rain rate of %s', (_, gates, expected) => {
  const phaseOf = (gate) => (gate === 'blind' ? 'undetermined' : gate > 0 ? 'rain' : gate);
  const profile = {
    dwell: { settings: settingsOf({ gateCount: gates.length }) },
    signals: { scattererPower: gates.map((gate) => ({ none: 0, blind: NaN })[gate] ?? 1) },
    weather: { phase: gates.map(phaseOf), rainRateMmh: gates.map(Number) },
  };
  expect(rainRateInBand(profile, GROUND_BAND)).toBe(expected);
});
