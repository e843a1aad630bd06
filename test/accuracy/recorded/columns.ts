import { flagsOfGate } from '../../../shared/results/gates/gate-fields.js';
import { scalarRow } from '../../../shared/results/gates/gate-rows.js';
import { heightOfGateM } from '../../../shared/science/physics/geometry.js';
import { endTable, fixed, median, percent, printHeadings, printRow, shareOf } from '../figures.js';
import { isWithin, labelAt } from './sites.js';

/** Fainter echo is mostly specks, which say nothing of the weather. */
const LEAST_DBZ = { rain: -5, snow: 5 };

/** Gathers what an instrument's own records give for the labelled gates, and for the melting layer. */
export class Columns {
  gates = { rain: [], snow: [] };
  layersM = [];
  notWeather = 0;

  constructor(site) {
    this.site = site;
  }

  add(profile) {
    const { settings } = profile.dwell;
    if (profile.weather.meltingLayer) this.layersM.push(profile.weather.meltingLayer.centreM);
    for (let gate = 0; gate < settings.gateCount; gate++) {
      if (flagsOfGate(profile, gate).includes('not_weather')) this.notWeather++;
      const label = labelAt(this.site, heightOfGateM(settings, gate));
      if (!label || !profile.velocities.absolute[gate]) continue;
      const { phase, reflectivity_dbz, air_velocity_mps } = scalarRow(profile, gate);
      if (reflectivity_dbz > LEAST_DBZ[label]) this.gates[label].push({ phase, airMps: air_velocity_mps });
    }
  }
}

export function printColumns(...all) {
  printHeadings(
    ...['recording', 'gates', 'rain found', 'snow found', 'wrong phase', 'layer out of place'],
    ...['`not_weather`', 'air in rain and in snow, m/s'],
  );
  for (const { site, gates, layersM, notWeather } of all) {
    const labelled = Object.entries(gates);
    const phases = labelled.flatMap(([label, some]) => some.map(({ phase }) => ({ phase, label })));
    const wrong = shareOf(phases, ({ phase, label }) => ![label, 'undetermined'].includes(phase));
    const misplaced = shareOf(layersM, (heightM) => !isWithin(heightM, site.layerM));
    printRow(
      site.name,
      phases.length,
      ...labelled.map(([label, some]) => percent(shareOf(some, ({ phase }) => phase === label))),
      ...[wrong, misplaced].map((share) => percent(share, 1)),
      notWeather,
      labelled.map(([, some]) => fixed(median(some.map(({ airMps }) => airMps)), 2)).join(', '),
    );
  }
  endTable();
}
