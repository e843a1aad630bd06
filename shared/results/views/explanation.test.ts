import { expect, test } from 'vitest';
import { blockOf, fieldOf, profilesOf, rain, settingsOf } from '../../../test/support/radar.js';
import { DIGITIZERS } from '../../science/simulation/digitizer.js';
import { explainGate } from './explanation.js';

test('a gate whose width is withheld says so, and cites no number that it lacks', async () => {
  const volumes = Array(12).fill({ precipitation: [rain()], referencePower: 7, turbulenceMps: 0.1 });
  const settings = settingsOf({ gateCount: volumes.length });
  const [profile] = await profilesOf([
    blockOf(DIGITIZERS.square.digitize(fieldOf(volumes, settings)), settings),
  ]);
  const sentences = volumes.map((_, gate) => explainGate(profile, gate));
  expect(sentences).toContainEqual(
    expect.stringMatching(/in doubt, so no speed is given, and with the width of its main part, rain is/),
  );
  expect(sentences.join()).not.toContain('NaN');
});
