import { withScratch } from '../../shared/science/dsp/floats.js';
import { byGate, toColumns } from '../../shared/pipeline/messages/columns.js';
import type { DwellSignals, DwellVelocities } from '../../shared/pipeline/messages/messages.generated.js';
import { aliasesAlongColumn } from './column-aliases.js';
import { velocitiesOfModule } from './cw/index.js';
import { momentsOfDensity } from './density.js';
import { describeGate, type GateVelocities, NO_VELOCITIES } from './describe.js';
import { densityOfDoppler, retrieveFromDoppler } from './doppler.js';
import { retrieveFromFluctuations } from './fluctuation.js';
import { withoutLeakage } from './leakage.js';
import { withoutFoldedSpeeds } from './range-folds.js';
import { retrieveFromSector } from './sector.js';

export function retrieveVelocities(message: DwellSignals): DwellVelocities {
  const { dwell, spectra, signals } = message;
  if (spectra.window === 'module')
    return { dwell, spectra, signals, velocities: velocitiesOfModule(message) };
  const gates = dwell.sector
    ? fromSector(message)
    : spectra.kind === 'doppler'
      ? fromDoppler(message)
      : gateByGate(message, retrieveFromFluctuations);
  const columns = toColumns(withoutFoldedSpeeds(gates, dwell.settings));
  return { dwell, spectra, signals, velocities: Object.assign(columns, { vertical: null }) };
}

function gateByGate(message: DwellSignals, retrieve: typeof retrieveFromFluctuations): GateVelocities[] {
  return byGate(message.dwell.settings, (gate) =>
    withScratch(() => {
      const retrieval = message.signals.scattererPower[gate] > 0 ? retrieve(message, gate) : null;
      return retrieval ? describeGate(retrieval, message, gate) : NO_VELOCITIES;
    }),
  );
}

/** The shape is assumed, so its skewness is not measured. */
function fromSector(message: DwellSignals): GateVelocities[] {
  return gateByGate(message, retrieveFromSector).map((gate) => ({ ...gate, skewness: NaN }));
}

/** Doppler gates are read together, because leakage and aliases show only along the column. */
function fromDoppler(message: DwellSignals): GateVelocities[] {
  const { dwell, spectra, signals } = message;
  const densities = byGate(dwell.settings, (gate) =>
    signals.scattererPower[gate] > 0 ? densityOfDoppler(message, gate) : null,
  );
  const cleaned =
    spectra.window === 'instrument'
      ? withoutLeakage(message, densities)
      : densities.map((density) => ({ density, leakedShare: 0 }));
  const retrievals = cleaned.map(
    ({ density }, gate) => density && retrieveFromDoppler(message, gate, density),
  );
  const aliases = aliasesAlongColumn(
    retrievals.map((retrieval) => retrieval && momentsOfDensity(retrieval.density)),
    dwell.settings,
  );
  return retrievals.map((retrieval, gate) => {
    const own = retrieval
      ? withScratch(() => describeGate(retrieval, message, gate, aliases[gate]))
      : NO_VELOCITIES;
    const { leakedShare } = cleaned[gate];
    return leakedShare > 0 ? { ...own, leakedShare, flags: [...own.flags, 'range_leakage'] } : own;
  });
}
