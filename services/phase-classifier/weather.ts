import { byGate, toColumns } from '../../shared/pipeline/messages/columns.js';
import type { DwellProfile, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { describeAir } from './air.js';
import type { LayerMemory } from './layer-memory.js';
import { assumedPhases, classifyPhases } from './phases.js';
import { ratesAlongBeam } from './rates.js';
import { brightnessOf } from './reflectivity.js';
import { describeSurface } from './surface.js';

export function describeWeather(message: DwellVelocities, memory: LayerMemory): DwellProfile {
  const { dwell, spectra, signals, velocities } = message;
  const brightness = byGate(dwell.settings, (gate) => brightnessOf(message, gate));
  const { gates, meltingLayer } = classifyPhases(message, brightness, memory);
  const dbz = brightness.map((each) => each.dbz);
  const assumed = assumedPhases(message, gates);
  const rates = ratesAlongBeam(message, assumed, dbz);
  const air = gates.map(({ phase }, gate) => describeAir(message, gate, phase, rates[gate]));
  const weather = {
    reflectivityDbz: Float32Array.from(dbz),
    ...toColumns(gates),
    ...toColumns(rates),
    ...toColumns(air),
    meltingLayer,
    ...describeSurface(message, assumed, rates),
  };
  return { dwell, spectra, signals, velocities, weather };
}
