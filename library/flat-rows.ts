import type { DwellProfile, RadarSettings } from '../shared/pipeline/messages/messages.generated.js';
import type { AmountPeriod } from '../shared/results/amounts/amounts.js';
import { weatherEvents } from '../shared/results/observations/events.js';
import { type ObservationRow, weatherObservations } from '../shared/results/observations/rows.js';
import { writeAmountsOfProfiles } from '../shared/results/writers/amounts.js';
import { type FlatForm, writeFlat } from '../shared/results/writers/flat.js';
import type { OutputOptions } from '../shared/results/writers/formats.js';
import { eventsForm, observationsForm } from '../shared/results/writers/observations.js';
import { windsForm } from '../shared/results/writers/winds.js';
import { GorelikError } from '../shared/system/errors.js';
import { windProfiles, withWindAdvice } from './winds.js';

/** Rows that are worked out from profiles. `NAME` writes them in place of the gates, and `NAMEOutput` beside them. */
export interface RowsOptions {
  /** Writes the precipitation of each such period in place of the gates. */
  amounts?: AmountPeriod;
  /** With `amounts`, writes them to this file, in the format of its ending, and the gates too. */
  amountsOutput?: string;
  /** Writes the wind by height in place of the gates. */
  winds?: boolean;
  /** Writes the winds to this file, in the format of its ending, and the gates too. */
  windsOutput?: string;
  /** Writes an observation for each minute in place of the gates. */
  observations?: boolean;
  /** Writes the observations to this file, in the format of its ending, and the gates too. */
  observationsOutput?: string;
  /** Writes each event of precipitation in place of the gates. */
  events?: boolean;
  /** Writes the events to this file, in the format of its ending, and the gates too. */
  eventsOutput?: string;
}

type RowsName = Exclude<keyof RowsOptions, `${string}Output`>;
type RowWriter = (
  profiles: AsyncIterable<DwellProfile>,
  to: OutputOptions,
  options: RowsOptions,
  warn: (message: string) => void,
) => Promise<void>;

export const ROW_WRITERS: Record<RowsName, RowWriter> = {
  amounts: (profiles, to, { amounts = 'hour' }) => writeAmountsOfProfiles(profiles, amounts, to),
  winds: (profiles, to, _, warn) =>
    writeWithSite(profiles, to, windsForm, (all) => withWindAdvice(windProfiles(all), warn)),
  observations: (profiles, to) => writeObserved(profiles, to, observationsForm, (rows) => rows),
  events: (profiles, to) => writeObserved(profiles, to, eventsForm, weatherEvents),
};

function writeObserved<Row>(
  profiles: AsyncIterable<DwellProfile>,
  to: OutputOptions,
  formOf: (siteOf: () => RadarSettings | undefined) => FlatForm<Row, Row>,
  rowsOf: (observations: ObservationRow[]) => Row[],
): Promise<void> {
  return writeWithSite(profiles, to, formOf, async function* (all) {
    yield* rowsOf(await weatherObservations(all));
  });
}

/** The site is that of the first profile. */
function writeWithSite<Item, Row>(
  profiles: AsyncIterable<DwellProfile>,
  to: OutputOptions,
  formOf: (siteOf: () => RadarSettings | undefined) => FlatForm<Item, Row>,
  itemsOf: (profiles: AsyncIterable<DwellProfile>) => AsyncIterable<Item>,
): Promise<void> {
  let site: RadarSettings | undefined;
  async function* noted() {
    for await (const profile of profiles) {
      site ??= profile.dwell.settings;
      yield profile;
    }
  }
  return writeFlat(
    formOf(() => site),
    itemsOf(noted()),
    to,
  );
}

export function chosenRows(options: RowsOptions): {
  inPlace: RowsName | undefined;
  beside: { name: RowsName; output: string }[];
} {
  const names = Object.keys(ROW_WRITERS) as RowsName[];
  const inPlace = names.filter((name) => options[name] && options[`${name}Output`] === undefined);
  if (inPlace.length > 1)
    throw new GorelikError(
      'bad_argument',
      `the ${inPlace.join(' and the ')} cannot share one output; give the ${inPlace[1]} a file of their own`,
    );
  return {
    inPlace: inPlace.at(0),
    beside: names.flatMap((name) => {
      const output = options[`${name}Output`];
      return output === undefined ? [] : { name, output };
    }),
  };
}
