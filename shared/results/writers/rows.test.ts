import { expect, test } from 'vitest';
import { recordOf, stratiform } from '../../../test/support/column.js';
import { profilesOf } from '../../../test/support/radar.js';
import { tableOfProfile } from '../gates/gate-rows.js';
import { byGate } from '../../pipeline/messages/columns.js';
import { ROW_FORMATS } from './rows.js';

test.each([true, false])(
  "a dwell's lines hold the values of its rows, with isRounded %s",
  async (isRounded) => {
    const [profile] = await profilesOf([recordOf(0, stratiform(1800), { celsius: 9 })]);
    const table = tableOfProfile({ ...profile, weather: { ...profile.weather, isRounded } });
    const lines = byGate(table.settings, (gate) => `${Object.values(table.rowOf(gate)).join()}\n`);
    expect(ROW_FORMATS.csv.textOf(table)).toBe(lines.join(''));
  },
);
