import type { RadarSettings, SampleFormat } from '../../pipeline/messages/messages.generated.js';

/** What is known of a radar and its samples, from a file's metadata or from the user. */
export interface Description extends Partial<RadarSettings> {
  radar?: string;
  frequencyHz?: number;
  /** The dwell as a time, in place of `dwellPulses`. */
  dwellS?: number;
  /** Added to every azimuth, to turn it to true north. */
  azimuthOffsetDeg?: number;
  /** Time of the first pulse; as text, in RFC 3339. */
  start?: string | Date;
  sampleFormat?: SampleFormat;
  /** Bytes before the first pulse of a headerless file. */
  headerBytes?: number;
  /** Of a CSV that does not show which it uses. */
  decimalMark?: 'point' | 'comma';
  /** The one channel of a WAV that is read, or the first of I and Q. It counts from 1. */
  channel?: number;
  /** The columns of a CSV that are samples, such as `2` or `3-66`. They count from 1. */
  columns?: string;
}

export interface DescriptionKey {
  /** In SigMF it follows `gorelik:`. As a flag it has hyphens. */
  name: string;
  type: 'number' | 'text' | 'file' | 'switch';
  help: string;
}

const key = (name: string, help: string, type: DescriptionKey['type'] = 'number'): DescriptionKey => ({
  name,
  type,
  help,
});

/** The one table of the names by which users describe a radar. */
export const DESCRIPTION_KEYS: Record<keyof Description, DescriptionKey> = {
  radar: key('radar', "the radar's id", 'text'),
  detector: key(
    'detector',
    'square (power), linear (amplitude), log (decibels), iq, or homodyne (a CW module)',
    'text',
  ),
  prfHz: key('prf_hz', 'pulse repetition frequency'),
  wavelengthM: key('wavelength_m', 'carrier wavelength'),
  frequencyHz: key('frequency_hz', 'carrier frequency, in place of the wavelength'),
  gateCount: key('gates', 'range gates in each pulse'),
  firstGateM: key('first_gate_m', 'range to the centre of the first gate'),
  gateSpacingM: key('gate_spacing_m', 'distance between gate centres'),
  elevationDeg: key('elevation_deg', 'beam elevation; 90 is the zenith'),
  azimuthDeg: key('azimuth_deg', 'beam azimuth, clockwise from true north'),
  azimuthOffsetDeg: key('azimuth_offset_deg', "true bearing of the antenna's zero; added to every azimuth"),
  rotationDps: key('rotation_dps', 'degrees a second (144 is 24 turns a minute); negative for anticlockwise'),
  beamWidthDeg: key('beam_width_deg', 'one-way half-power beam width; turbulence needs it'),
  sectorDeg: key('sector_deg', "width of a rotating antenna's sectors (default 6)"),
  latitudeDeg: key('latitude_deg', 'site latitude, north'),
  longitudeDeg: key('longitude_deg', 'site longitude, east'),
  altitudeM: key('altitude_m', 'antenna height above sea level'),
  dbPerCount: key('db_per_count', 'slope of a log detector'),
  zeroCounts: key('zero_counts', 'subtracted from every sample before the detector law'),
  iqReversed: key('iq_reversed', 'a counter-clockwise phasor is motion away from the radar', 'switch'),
  receiver: key('receiver', 'the law that gorelik calibrate wrote, in place of the detector law', 'file'),
  stcDb: key('stc_db', 'gain lost at short range, as metres:decibels, such as 100:30,1500:0', 'text'),
  dbzAt1km: key('dbz_at_1km', 'the reflectivity that gives a linear power of 1 at 1 km'),
  rainLaw: key('rain_law', "the site's own Z = a R^b for rain, as a,b such as 200,1.6", 'text'),
  snowLaw: key('snow_law', 'the same for snow, with R in mm/h of water', 'text'),
  intensityLimits: key(
    'intensity_limits',
    'of slight, moderate and heavy: wmo, or american (default)',
    'text',
  ),
  freezingLevelM: key('freezing_level_m', 'height of the 0 °C level above the radar'),
  dwellPulses: key('dwell', 'pulses behind one result (default 16384)'),
  dwellS: key('dwell_s', 'the dwell as a time (default 10 for a CW module, and 60 for a rotating antenna)'),
  windowPulses: key(
    'window',
    'pulses in one spectral window, a power of two (default 256, or 64 if it rotates)',
  ),
  start: key('start', 'time of the first pulse, such as 2026-01-15T12:00:00Z', 'text'),
  sampleFormat: key('sample_format', 'number type of a headerless file, such as u16le', 'text'),
  headerBytes: key('header_bytes', 'bytes before the first pulse of a headerless file'),
  decimalMark: key('decimal_mark', 'point or comma, for a CSV that does not show which', 'text'),
  channel: key('channel', 'read only this channel of a WAV, counted from 1'),
  columns: key('columns', 'the columns of a CSV that are samples, such as 2 or 3-66', 'text'),
};

export const DESCRIPTION_FIELDS = Object.keys(DESCRIPTION_KEYS) as (keyof Description)[];

/** These describe one file, and not the radar. */
export const FILE_FIELDS: (keyof Description)[] = [
  'start',
  'sampleFormat',
  'headerBytes',
  'decimalMark',
  'channel',
  'columns',
];

export function flagOf(field: keyof Description): string {
  return `--${DESCRIPTION_KEYS[field].name.replaceAll('_', '-')}`;
}
