import { degreesBetween } from '../../../shared/inputs/radar/pointing.js';
import { channelCount } from '../../../shared/inputs/radar/samples.js';
import type { RadarSettings } from '../../../shared/pipeline/messages/messages.generated.js';
import { clamp } from '../../../shared/science/dsp/statistics.js';
import { LIMITS } from '../../../shared/system/limits.js';
import { Aligner } from './alignment.js';
import { RecentPulses } from './recent-pulses.js';
import { SectorSums, type Site } from './sector-sums.js';

/** A gap of up to this many pulses is bridged. Windows keep clear of a longer one. */
const BRIDGED_PULSES = 2;

/** A window that waits for its last pulses. */
interface Pass {
  sums: SectorSums;
  site: Site;
  firstPulse: number;
  rotationDps: number;
}

/** Follows the antenna pulse by pulse, and gives each sector a window wherever the beam passes one of its sites. */
export class Turns {
  /** From north on. One that no pulse has reached is missing. */
  readonly sectors: (SectorSums | undefined)[] = [];
  private readonly recent: RecentPulses;
  private readonly aligner: Aligner;
  /** For each slot of the ring, the sector that counts its flaws. */
  private readonly owners: (SectorSums | null)[] = [];
  private readonly waiting: Pass[] = [];
  /** A window may be moved by this many pulses to meet its map. */
  private readonly reach: number;
  private lastAzimuthDeg = NaN;

  constructor(
    private readonly settings: RadarSettings,
    private readonly sectorDeg: number,
  ) {
    const { gateCount, detector, windowPulses } = settings;
    this.reach = windowPulses / 4;
    this.recent = new RecentPulses(gateCount, detector === 'iq', 4 * windowPulses, (slot, gate, flaw) => {
      const sums = this.owners[slot];
      if (sums) sums.flaws[flaw][gate]++;
    });
    this.aligner = new Aligner(this.recent, this.reach);
  }

  /** Pulses must come in order. One whose azimuth is not known is left out. */
  add(pulse: number, values: Float32Array, azimuthDeg: number, rotationDps: number): void {
    if (Number.isNaN(azimuthDeg)) return;
    const { recent, settings, sectorDeg } = this;
    const sector = Math.min(Math.floor(azimuthDeg / sectorDeg), Math.round(360 / sectorDeg) - 1);
    const sums = (this.sectors[sector] ??= new SectorSums(settings, pulse));
    const stepDeg = rotationDps / settings.prfHz;
    const lost = pulse - recent.end;
    // Where the pulses of a blanked sector are not counted, the azimuth leaps.
    const leapDeg = degreesBetween(this.lastAzimuthDeg + (lost + 1) * stepDeg, azimuthDeg);
    if (lost > BRIDGED_PULSES || !(Math.abs(leapDeg) <= Math.abs(2 * this.reach * stepDeg))) {
      this.endRun();
      recent.restartAt(pulse);
    }
    while (recent.end < pulse) {
      sums.hasLostPulses = true;
      this.owners[recent.slotOf(recent.end)] = null;
      recent.push(null);
    }
    this.owners[recent.slotOf(pulse)] = sums;
    recent.push(values);
    sums.pulsesReceived++;
    this.lastAzimuthDeg = azimuthDeg;
    this.watchSites(sector, sums, pulse, azimuthDeg, rotationDps);
    const dueBefore = recent.mendedTo - settings.windowPulses - this.reach;
    while (this.waiting.length > 0 && this.waiting[0].firstPulse <= dueBefore) this.takeNext();
  }

  /** Takes the waiting windows that the run holds whole. */
  endRun(): void {
    this.recent.mendRest();
    while (this.waiting.length > 0) this.takeNext();
  }

  private watchSites(
    sector: number,
    sums: SectorSums,
    pulse: number,
    azimuthDeg: number,
    rotationDps: number,
  ) {
    const { prfHz, windowPulses, dwellPulses } = this.settings;
    const stepDeg = rotationDps / prfHz;
    const turnPulses = 360 / Math.abs(stepDeg);
    // An antenna that has stopped, or nearly, will not come round again.
    if (!(2 * turnPulses < dwellPulses)) return;
    const { sectorDeg } = this;
    const { sites } = sums;
    if (sites.length === 0) {
      // A slow antenna's windows are spread out, so that their maps keep to the bound on memory.
      const affordable =
        ((sectorDeg / 360) * LIMITS.scanSamples) / (channelCount(this.settings) * windowPulses);
      const wanted = Math.ceil(sectorDeg / Math.abs(stepDeg) / (windowPulses / 2) - 0.1);
      for (let count = clamp(Math.floor(affordable), 1, Math.max(1, wanted)); count > 0; count--)
        sites.push({ map: null, variance: null, passes: 0, rotationDps, lastPulse: -Infinity });
    }
    const place = (azimuthDeg / sectorDeg - sector) * sites.length;
    const index = clamp(Math.floor(place), 0, sites.length - 1);
    const pulsesToSite = ((index + 0.5 - place) * sectorDeg) / sites.length / stepDeg;
    const site = sites[index];
    // A heading mark may set the azimuth back, over a site that has just been passed.
    if (Math.abs(pulsesToSite) > this.reach || pulse - site.lastPulse < turnPulses / 2) return;
    site.lastPulse = pulse;
    const firstPulse = pulse + Math.round(pulsesToSite) - windowPulses / 2;
    this.waiting.push({ sums, site, firstPulse, rotationDps });
  }

  private takeNext(): void {
    const [{ sums, site, firstPulse, rotationDps }] = this.waiting.splice(0, 1);
    const { recent } = this;
    if (firstPulse >= recent.start && firstPulse + this.settings.windowPulses <= recent.mendedTo)
      sums.addPass(site, recent, this.aligner, firstPulse, rotationDps);
  }
}
