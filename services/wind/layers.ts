import { sum } from '../../shared/science/dsp/statistics.js';
import { radians } from '../../shared/science/physics/geometry.js';
import { type Beam, type Layer, layersOf } from './beam.js';
import { alongOf, isVertical, type Radial } from './radials.js';

/** Three numbers are sought. One beam more checks them, and it takes another to choose the signs. */
const FEWEST = { signed: 4, unsigned: 5 };
/** The least mean square of the azimuths' sines about any line. An arc of 75 degrees has it. */
const LEAST_SPREAD = 0.13;

/** The layers are those of the commonest slant. A beam at another elevation gives each its nearest. */
export function radialsByLayer(beams: Beam[]): { elevationDeg: number; layer: Layer; radials: Radial[] }[] {
  const slant = beams.filter((beam) => !isVertical(beam));
  const peersOf = (beam: Beam): number =>
    slant.filter((other) => Math.abs(other.elevationDeg - beam.elevationDeg) < 1).length;
  const lead = slant
    .map((beam) => ({ beam, peers: peersOf(beam) }))
    .sort((a, b) => b.peers - a.peers || b.beam.elevationDeg - a.beam.elevationDeg)
    .at(0)?.beam;
  if (!lead) return [];
  const inOrder = beams
    .toSorted((a, b) => a.azimuthDeg - b.azimuthDeg || a.elevationDeg - b.elevationDeg)
    .map((beam) => ({ beam, along: alongOf(beam), own: layersOf(beam) }));
  return layersOf(lead)
    .sort((a, b) => a.heightM - b.heightM)
    .map((layer) => ({
      elevationDeg: lead.elevationDeg,
      layer,
      radials: inOrder.flatMap(({ beam, along, own }) => {
        const apartM = own.map(({ heightM }) => Math.abs(heightM - layer.heightM));
        const nearest = apartM.indexOf(Math.min(...apartM));
        const cell = beam.cells[nearest];
        const overlaps = own[nearest].bottomM <= layer.topM && own[nearest].topM >= layer.bottomM;
        return cell && overlaps ? { beam, along, mps: cell[0], sdMps: cell[1] } : [];
      }),
    }));
}

/** Whether they are enough, and far enough round the circle, to show both parts of the wind. */
export function canShowWind(radials: Radial[]): boolean {
  const fewest = radials.some(({ beam }) => beam.isSigned) ? FEWEST.signed : FEWEST.unsigned;
  const doubled = radials.flatMap(({ beam }) => (isVertical(beam) ? [] : 2 * radians(beam.azimuthDeg)));
  const bunching = Math.hypot(sum(doubled.map(Math.sin)), sum(doubled.map(Math.cos))) / doubled.length;
  return radials.length >= fewest && (1 - bunching) / 2 >= LEAST_SPREAD;
}
