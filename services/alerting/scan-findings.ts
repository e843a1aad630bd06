import { surfaceOf } from '../../shared/results/gates/band.js';
import type { Scan } from '../../shared/results/scans/scans.js';
import { typicalSector } from '../../shared/results/scans/site-weather.js';
import type { DwellProfile, SurfaceWeather } from '../../shared/pipeline/messages/messages.generated.js';
import { examine, type Finding, UNKNOWN } from './conditions.js';
import { type Powers, powersOf } from './gain-findings.js';

// What a rotating antenna's scan says to a rule. A rule about the weather at the radar goes by the site's weather.
// Any other judges each sector as a dwell, and follows most of those that can tell.

export type DwellRule = Parameters<typeof examine>[0];

const OF_SITE: string[] = [
  'precipitation',
  'snowfall_rate',
  'amount',
  'icy_road',
] satisfies DwellRule['when'][];
/** Fewer of the sectors than this do not speak for the rest. */
const LEAST_TELLING_SHARE = 0.25;

/** All that is kept of a sector until its scan is whole. It is saved as JSON. */
export type SectorFindings = SurfaceWeather & { findings: [rule: string, Finding][]; powers: Powers };

export function examineSector(rules: DwellRule[], profile: DwellProfile): SectorFindings {
  return {
    ...surfaceOf(profile),
    powers: powersOf(profile),
    findings: rules
      .filter(({ when }) => !OF_SITE.includes(when))
      .map((rule) => {
        const finding = examine(rule, profile);
        return [rule.name, finding.holds ? finding : { ...finding, summary: '' }];
      }),
  };
}

/** `latest` is the sector that finished the scan. */
export function examineScan(
  rule: DwellRule,
  { dwell, items }: Scan<SectorFindings>,
  latest: DwellProfile,
  recentAmount: Finding['recentAmount'],
): Finding {
  if (OF_SITE.includes(rule.when)) {
    const weather = { ...latest.weather, surface: typicalSector(items) };
    return examine(rule, { ...latest, dwell, weather }, recentAmount);
  }
  const findings = items.flatMap((sector) => new Map(sector.findings).get(rule.name) ?? []);
  // JSON has no infinity, so how long a state is remembered does not come from the saved findings.
  const { before } = examine(rule, latest);
  const seen = findings.filter((finding) => finding.before?.isSeen);
  // One fixed target is a reference, wherever it stands.
  if (rule.when === 'reference_lost')
    return { ...(seen.at(0) ?? findings.at(0) ?? UNKNOWN), ...beforeOf(before, seen.length > 0) };

  const telling = findings.filter(
    ({ holds, clears, details }) => holds || clears || Number.isFinite(Number(details.value)),
  );
  const isMost = (some: Finding[]): boolean =>
    telling.length >= LEAST_TELLING_SHARE * items.length && 2 * some.length > telling.length;
  const holding = telling
    .filter(({ holds }) => holds)
    .sort((a, b) => Number(a.details.value) - Number(b.details.value) || 0);
  const clearing = telling.filter(({ clears }) => clears);
  const typical = holding.at(holding.length >> 1) ?? UNKNOWN;
  const ending = clearing.every((finding) => finding.ending) && clearing.at(0)?.ending;
  return {
    holds: isMost(holding),
    clears: isMost(clearing),
    ...beforeOf(before, isMost(seen)),
    ...(ending && { ending }),
    summary: `${typical.summary} This is so in ${holding.length} of ${items.length} sectors.`,
    details: { ...typical.details, sectors: `${holding.length} of ${items.length}` },
  };
}

const beforeOf = (before: Finding['before'], isSeen: boolean) => before && { before: { ...before, isSeen } };
