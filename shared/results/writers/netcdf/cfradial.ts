import type { Dataset } from 'h5wasm/node';
import type { DwellTable } from '../../gates/gate-rows.js';
import { nyquistMps } from '../../../science/physics/geometry.js';
import { SPEED_OF_LIGHT_MPS } from '../../../science/physics/mie.js';
import { formatTime } from '../../../system/time.js';
import { addSite, BARE_DIMENSION, describe, type Values } from './file.js';
import { sweepsOf, withBlankSectors, ZENITH_DEG } from './sweeps.js';
import { type Variable, VARIABLES } from './variables.js';
import type { Layout } from './writer.js';

const TEXT_LENGTH = 32;

/** CfRadial's own names for our fields, and their standard names. The others keep the names that they have in CF. */
const STANDARD_FIELDS: Partial<Record<string, [name: string, attributes: Variable['attributes']]>> = {
  reflectivity_dbz: ['DBZ', {}],
  velocity_mps: ['VEL', {}],
  width_mps: ['WIDTH', { standard_name: 'doppler_spectrum_width' }],
  snr_db: ['SNR', { standard_name: 'signal_to_noise_ratio', units: 'dB' }],
  precipitation: ['REC', { standard_name: 'radar_echo_classification' }],
  attenuation_db: ['attenuation_db', { units: 'dB' }],
};

/** CfRadial 1: each dwell is one ray. */
export const CFRADIAL: Layout = {
  completed: withBlankSectors,

  variablesOf(first) {
    const ofRay = (
      name: string,
      units: string,
      valueOf: (table: DwellTable) => number,
      more = {},
    ): Variable => ({
      name,
      dimensions: ['time'],
      attributes: { long_name: name.replace('_', ' '), units, ...more },
      valuesOf: (table) => Float32Array.of(valueOf(table)),
    });
    const instrument = { meta_group: 'instrument_parameters' };
    const startUs = wholeSecondUs(first);
    const fields = VARIABLES.filter(
      ({ name, dimensions }) =>
        !['time', 'azimuth_deg', 'elevation_deg'].includes(name) &&
        dimensions.length < 3 &&
        !/^(relative|absolute|drop_sizes)_/.test(name),
    );
    return [
      {
        name: 'time',
        dimensions: ['time'],
        attributes: {
          standard_name: 'time',
          long_name: first.lengthUs > 0 ? 'middle of the ray' : "the instrument's own stamp of the record",
          units: `seconds since ${formatTime(startUs)}`,
          calendar: 'standard',
        },
        valuesOf: (table) => Float64Array.of((middleUs(table) - startUs) / 1e6),
      },
      // A vertical beam has no azimuth, and readers want one.
      ofRay(
        'azimuth',
        'degrees',
        ({ settings }) => settings.azimuthDeg ?? (settings.elevationDeg === ZENITH_DEG ? 0 : NaN),
      ),
      ofRay('elevation', 'degrees', ({ settings }) => settings.elevationDeg),
      ofRay('prt', 'seconds', ({ settings }) => 1 / settings.prfHz, instrument),
      ofRay('nyquist_velocity', 'm s-1', ({ settings }) => nyquistMps(settings), instrument),
      ...fields.map((field) => {
        const [name, attributes] = STANDARD_FIELDS[field.name] ?? [field.name, {}];
        const coordinates = field.dimensions.length > 1 ? { coordinates: 'elevation azimuth range' } : {};
        return { ...field, name, attributes: { ...field.attributes, ...attributes, ...coordinates } };
      }),
    ];
  },

  begin(file, { settings }) {
    describe(file.get('range') as Dataset, {
      standard_name: 'projection_range_coordinate',
      spacing_is_constant: 'true',
      meters_to_center_of_first_gate: settings.firstGateM,
      meters_between_gates: settings.gateSpacingM,
    });
    // Readers need all three, so what is not known is written as missing.
    const { latitudeDeg, longitudeDeg, altitudeM } = settings;
    addSite(file, {
      ...settings,
      latitudeDeg: latitudeDeg ?? NaN,
      longitudeDeg: longitudeDeg ?? NaN,
      altitudeM: altitudeM ?? NaN,
    });
    return {};
  },

  misfitOf(table, last) {
    return middleUs(table) > middleUs(last) ? null : 'time does not advance';
  },

  finish(file, { first, last, rays }) {
    const { settings } = first;
    const sweeps = sweepsOf(rays);
    for (const [name, length] of Object.entries({ sweep: sweeps.length, string_length: TEXT_LENGTH }))
      file.create_dataset({ name, data: new Float32Array(length) }).make_scale(BARE_DIMENSION);
    const add = (
      name: string,
      values: Values | string[],
      dimensions: string[],
      attributes: Variable['attributes'] = {},
    ): void => {
      const isText = Array.isArray(values);
      const dataset = file.create_dataset({
        name,
        data: isText ? values.flatMap((text) => text.padEnd(TEXT_LENGTH, '\0').split('')) : values,
        shape: [...dimensions.map(() => values.length), ...(isText ? [TEXT_LENGTH] : [])],
        ...(isText && { dtype: 'S1' }),
        track_order: true,
      });
      describe(dataset, { long_name: name.replaceAll('_', ' '), ...attributes });
      if (dimensions[0] === name) dataset.make_scale(name);
      else
        [...dimensions, ...(isText ? ['string_length'] : [])].forEach((dimension, axis) => {
          dataset.attach_scale(axis, `/${dimension}`);
        });
    };
    add('volume_number', Int32Array.of(0), []);
    add('time_coverage_start', [formatTime(wholeSecondUs(first))], []);
    add('time_coverage_end', [formatTime(Math.ceil((last.timeUs + last.lengthUs) / 1e6) * 1e6)], []);
    add('sweep_number', Int32Array.from(sweeps.keys()), ['sweep']);
    add(
      'sweep_mode',
      sweeps.map(({ mode }) => mode),
      ['sweep'],
    );
    add(
      'fixed_angle',
      Float32Array.from(sweeps, ({ elevationDeg }) => elevationDeg),
      ['sweep'],
      { units: 'degrees' },
    );
    add(
      'sweep_start_ray_index',
      Int32Array.from(sweeps, ({ firstRay }) => firstRay),
      ['sweep'],
    );
    add(
      'sweep_end_ray_index',
      Int32Array.from(sweeps, ({ lastRay }) => lastRay),
      ['sweep'],
    );
    add('frequency', Float32Array.of(SPEED_OF_LIGHT_MPS / settings.wavelengthM), ['frequency'], {
      units: 's-1',
      meta_group: 'instrument_parameters',
    });
    return {
      Conventions: 'CF/Radial instrument_parameters',
      version: '1.5',
      instrument_name: first.radar,
      institution: '',
      references: '',
      history: '',
      comment: '',
      platform_is_mobile: 'false',
    };
  },
};

/** CfRadial dates a ray by its middle. A record does not say how long it took, so it keeps its stamp. */
function middleUs({ timeUs, lengthUs }: DwellTable): number {
  return timeUs + lengthUs / 2;
}

function wholeSecondUs({ timeUs }: DwellTable): number {
  return Math.floor(timeUs / 1e6) * 1e6;
}
