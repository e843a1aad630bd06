import { seededRandom } from '../../shared/science/simulation/random.js';
import { observe, snow } from '../support/radar.js';

/**
 * Simulated calm seas, one to a gate: speckle 0.05 to 0.3 m/s wide, whose level and speed follow three waves,
 * and in every other gate a spike. Gives how far each width from power is from that of I/Q, as a share, or
 * null where it is withheld.
 */
export async function calmSeaErrors(gates, dwellPulses, seed) {
  const random = seededRandom(seed);
  const seas = Array.from({ length: gates }, (_, gate) => ({
    turbulenceMps: 0.05 * 6 ** random.uniform(),
    nepers: random.between(0.3, 1.1),
    orbitMps: random.between(0.04, 0.3),
    lag: random.between(0, 1.6),
    waves: [0, 1, 2].map(() => ({ periodS: random.between(1.5, 9), phase: random.between(0, 2 * Math.PI) })),
    spike: {
      gain: (gate % 2) * random.between(2, 15),
      atS: random.between(0, 10),
      forS: random.between(0.05, 0.4),
    },
  }));
  const inField = (field, { prfHz, wavelengthM }) => {
    seas.forEach(({ nepers, orbitMps, lag, waves, spike }, gate) => {
      const heightAt = (timeS, shift) =>
        waves.reduce(
          (sum, { periodS, phase }) => sum + Math.sin((2 * Math.PI * timeS) / periodS + phase + shift),
          0,
        ) / Math.sqrt(waves.length / 2);
      for (let pulse = 0, turn = 0; pulse < dwellPulses; pulse++) {
        const timeS = pulse / prfHz;
        const burst = 1 + spike.gain * Math.exp(-0.5 * ((timeS - spike.atS) / spike.forS) ** 2);
        const gain = Math.sqrt(burst * Math.exp(nepers * heightAt(timeS, lag)));
        turn += (4 * Math.PI * orbitMps * heightAt(timeS, 0)) / (wavelengthM * prfHz);
        const at = 2 * (pulse * gates + gate);
        const [i, q] = field.subarray(at, at + 2);
        field[at] = gain * (i * Math.cos(turn) - q * Math.sin(turn));
        field[at + 1] = gain * (i * Math.sin(turn) + q * Math.cos(turn));
      }
    });
  };
  const volumes = seas.map(({ turbulenceMps }) => ({ precipitation: [snow()], turbulenceMps, windMps: 0.3 }));
  const widthsBy = async (detector) =>
    (await observe(volumes, { detector, elevationDeg: 0, prfHz: 1000, dwellPulses }, { inField, seed })).map(
      (row) => row.width_mps,
    );
  const coherent = await widthsBy('iq');
  return (await widthsBy('square')).map((width, gate) =>
    width === null || coherent[gate] === null ? null : Math.abs(width / coherent[gate] - 1),
  );
}
