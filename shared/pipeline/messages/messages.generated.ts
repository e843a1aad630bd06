// Generated from schemas/ by `npm run schemas`. Do not edit.

export const ALERT_STATE_SYMBOLS = ['firing', 'resolved'] as const;
/** An alert fires once and is resolved once. */
export type AlertState = (typeof ALERT_STATE_SYMBOLS)[number];

/** One Gaussian term of a fitted velocity distribution. */
export interface Component {
  /** Share of the power of the scatterers, 0 to 1. */
  share: number;
  /** Centre, m/s: from the reference for a mixed signal, from an arbitrary origin for a single one. */
  centreMps: number;
  /** Standard deviation, m/s. */
  widthMps: number;
}

export const DETECTOR_SYMBOLS = ['square', 'linear', 'log', 'iq', 'homodyne', 'homodyne_iq'] as const;
/** What a sample measures: power (square), amplitude (linear), decibels (log), the complex field as I then Q (iq), or the output of a CW module's mixer: one (homodyne), or I then Q (homodyne_iq). */
export type Detector = (typeof DETECTOR_SYMBOLS)[number];

/** A reflectivity-weighted distribution of velocity on equal bins. */
export interface Distribution {
  /** Centre of the first bin, m/s. */
  startMps: number;
  /** Bin spacing, m/s. */
  stepMps: number;
  /** Probability of each bin; sums to 1. */
  p: Float32Array;
}

/** A drop size distribution on equal bins. */
export interface DropSizes {
  /** Diameter at the centre of the first bin, mm. */
  startMm: number;
  /** Bin spacing, mm. */
  stepMm: number;
  /** Drops in each bin, per cubic metre and per mm of diameter. */
  concentrationPerM3Mm: Float32Array;
}

/** The run of pulses behind one result. Radar, stream and firstPulse name the result. */
export interface Dwell {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Names one run of the digitizer, within which pulses are counted. */
  stream: string;
  /** Index in the stream at which the dwell starts. A record of an instrument counts as one pulse, whose index is its time in milliseconds. */
  firstPulse: number;
  /** Pulse indices that the dwell covers, lost ones included. */
  pulseSpan: number;
  /** Pulses of that span that arrived. */
  pulsesReceived: number;
  /** Start of the dwell, microseconds since 1970 UTC. */
  timeUs: number;
  /** The settings that the dwell was processed with. */
  settings: RadarSettings;
  /** The weather station's reading in force at the start of the dwell. */
  station?: null | StationReading;
  /** Of a rotating antenna. firstPulse is then the scan's first pulse in this sector, and pulsesReceived counts this sector's alone. */
  sector?: null | Sector;
  /** Decibels that a rain gauge has added to settings.dbzAt1km, or to 0 where that is null. */
  correctionDb?: null | number;
}

/** What is added to a radar's reflectivity from some time on. */
export interface GainCorrection {
  /** The first time of the data that it applies to, microseconds since 1970 UTC. */
  fromUs: number;
  /** Names the settings of the receiver under which it was found. It applies under no others. */
  setup: number;
  /** Added to dbzAt1km, or to 0 where that is null. Null ends the correction. */
  correctionDb: null | number;
}

export const GAUGE_FAULT_SYMBOLS = ['other', 'blocked', 'frozen', 'melting', 'silent', 'tipped', 'out_of_step'] as const;
/** What seems to be wrong with a rain gauge. */
export type GaugeFault = (typeof GAUGE_FAULT_SYMBOLS)[number];

/** What a rain gauge beside the radar showed. */
export interface GaugeReading {
  /** When, microseconds since 1970 UTC. */
  timeUs: number;
  /** Millimetres: those that fell up to that time, or the state of a counter. */
  rainMm: number;
  /** True for a running total, which may be set back at any time. */
  isCounter: boolean;
  /** Of an amount: the seconds that it covers. Null for the time since the reading before. */
  periodS: null | number;
}

/** A layer whose speeds fit several winds, and the lightest of them. Heights are above the radar. */
export interface LeastWind {
  /** Middle of the layer, m. */
  heightM: number;
  /** Its lower edge, m. */
  bottomM: number;
  /** Its upper edge, m. */
  topM: number;
  /** The wind is no lighter than about this, m/s. */
  speedMps: number;
}

/** Where snow turns to rain. Heights are above the radar. */
export interface MeltingLayer {
  /** Centre, m. */
  centreM: number;
  /** Lower edge, m. */
  bottomM: number;
  /** Upper edge, m. */
  topM: number;
  /** Probability that the profile has a layer near this height, 0 to 1. */
  probability: number;
  /** Standard uncertainty of the centre, m. It grows while the layer is unseen. */
  sdM?: null | number;
}

export const PHASE_SYMBOLS = ['undetermined', 'none', 'rain', 'snow', 'rain_snow'] as const;
/** Phase of the precipitation. none: no scatterers. rain_snow: both at once, or melting. */
export type Phase = (typeof PHASE_SYMBOLS)[number];

/** Where a rotating antenna pointed at one pulse. It holds, and advances, until the next. */
export interface Pointing {
  /** Index of the pulse in the stream. */
  pulse: number;
  /** Degrees clockwise from true north, or NaN from here on while the azimuth is not known. */
  azimuthDeg: number;
  /** Degrees a second; negative for an antenna that turns anticlockwise. */
  rotationDps: number;
}

/** One of two groups of scatterers that move apart. */
export interface Population {
  /** Share of the power of the scatterers, 0 to 1. */
  share: number;
  /** Mean magnitude of velocity, m/s. Null where only the separation is known. */
  speedMps: null | number;
  /** Standard deviation of velocity, m/s. */
  widthMps: number;
}

export const PRECIPITATION_KIND_SYMBOLS = ['undetermined', 'none', 'drizzle', 'rain', 'freezing_drizzle', 'freezing_rain', 'rain_snow', 'snow', 'graupel', 'hail'] as const;
/** The kind of precipitation. none: no scatterers. The freezing kinds are liquid in air whose wet bulb is below 0 degrees C. */
export type PrecipitationKind = (typeof PRECIPITATION_KIND_SYMBOLS)[number];

export const QUALITY_FLAG_SYMBOLS = ['other', 'no_data', 'short_dwell', 'lost_pulses', 'invalid_samples', 'interference', 'uneven_pulses', 'clipping', 'mains_hum', 'detector_offset', 'non_stationary', 'signal_ambiguous', 'power_mismatch', 'poor_fit', 'low_snr', 'reference_sways', 'narrow_spectrum', 'aliasing', 'unfolded', 'straddles_zero', 'rain_rate_from_reflectivity', 'attenuation_limited', 'air_motion', 'not_weather', 'spur', 'receiver_doubt', 'beyond_calibration', 'range_leakage'] as const;
/** A condition that was corrected or that limits a result. other stands for a flag newer than the reader. */
export type QualityFlag = (typeof QUALITY_FLAG_SYMBOLS)[number];

/** All that is needed to interpret the samples. A change of any of these closes the open dwell. */
export interface RadarSettings {
  /** The detector law. */
  detector: Detector;
  /** Pulse repetition frequency, Hz. */
  prfHz: number;
  /** Carrier wavelength, m. */
  wavelengthM: number;
  /** Range gates in each pulse. */
  gateCount: number;
  /** Range to the centre of gate 0, m. */
  firstGateM: number;
  /** Distance between gate centres, m. */
  gateSpacingM: number;
  /** Beam elevation above the horizon, degrees; 90 is the zenith. */
  elevationDeg: number;
  /** Beam azimuth, degrees clockwise from true north. */
  azimuthDeg: null | number;
  /** One-way half-power beam width, degrees. Turbulence needs it. */
  beamWidthDeg: null | number;
  /** Site latitude, degrees north, WGS 84. */
  latitudeDeg: null | number;
  /** Site longitude, degrees east, WGS 84. */
  longitudeDeg: null | number;
  /** Antenna height above sea level, m. Air density is that of sea level without it. */
  altitudeM: null | number;
  /** Slope of a log detector, dB per count. */
  dbPerCount: null | number;
  /** Subtracted from every sample before the detector law, counts. */
  zeroCounts: number;
  /** True where a counter-clockwise phasor is motion away from the radar. */
  iqReversed: boolean;
  /** The reflectivity that gives a linear power of 1 at 1 km, dBZ. Null for an uncalibrated radar. */
  dbzAt1km: null | number;
  /** Height of the 0 degree C level above the radar, m, where it is known from elsewhere. */
  freezingLevelM: null | number;
  /** Pulses behind one result. */
  dwellPulses: number;
  /** Pulses in one spectral window, a power of two. */
  windowPulses: number;
  /** A measured law, which takes the place of detector, dbPerCount and zeroCounts. */
  receiver?: null | ReceiverLaw;
  /** Gain that the receiver lacks at short range, as pairs of metres and decibels such as 100:30,1500:0. It is linear in the logarithm of range between them, and constant beyond. */
  stcDb?: null | string;
  /** The site's own law of rain, Z = a R^b with R in mm/h, as a,b such as 200,1.6. It takes the place of the rate from drop sizes. */
  rainLaw?: null | string;
  /** The same for snow, with R in mm/h of water. */
  snowLaw?: null | string;
  /** Width of the sectors, from north, into which a rotating antenna's turns are gathered. dwellPulses is then the length of a scan. Null for an antenna that stands still during a dwell. */
  sectorDeg?: null | number;
  /** The stated rate of a rotating antenna whose azimuth nothing measures, degrees a second; negative for anticlockwise. Its azimuth is counted from azimuthDeg, or 0, at pulse 0, so north drifts and the ground does not repeat. Null where the blocks have pointing. */
  rotationDps?: null | number;
  /** Whose limits divide slight, moderate and heavy precipitation: wmo or american. Null is american. */
  intensityLimits?: null | string;
}

/** What a receiver makes of power, as gorelik calibrate learnt it. A monotone cubic joins its points. */
export interface ReceiverLaw {
  /** Samples as the digitizer gives them, from the weakest power that was seen to the strongest. They fall where the video is inverted. */
  counts: number[];
  /** The power at each of counts, dB over a linear power of 1. They rise. */
  decibels: number[];
  /** Independent powers that are averaged into each sample of a gate. */
  samplesAveraged: number;
}

/** The surface of a road near the radar. */
export interface RoadReading {
  /** When, microseconds since 1970 UTC. */
  timeUs: number;
  /** Its temperature, degrees Celsius. */
  temperatureC: number;
}

export const SAMPLE_FORMAT_SYMBOLS = ['u8', 'i8', 'u16le', 'u16be', 'i16le', 'i16be', 'u32le', 'u32be', 'i32le', 'i32be', 'f32le', 'f32be', 'f64le', 'f64be'] as const;
/** Number type of a sample: unsigned, signed or float, its bits, and its byte order. */
export type SampleFormat = (typeof SAMPLE_FORMAT_SYMBOLS)[number];

/** A dwell's place in the scan of a rotating antenna. The azimuth in its settings is the sector's middle, and its time and pulse span are those of the whole scan. */
export interface Sector {
  /** Index in the stream at which the scan starts. With radar and stream, it names the scan. */
  scanFirstPulse: number;
  /** Its place among the sectors that this scan gives, from 0, in the order of their azimuths. */
  index: number;
  /** Sectors that this scan gives. Those in which no pulse was sent are left out. */
  count: number;
  /** Passes of the beam that were compared with each other; 0 where there were none. */
  turns: number;
  /** The antenna's mean rate, degrees a second; negative for one that turns anticlockwise. */
  rotationDps: number;
}

export const SEVERITY_SYMBOLS = ['info', 'warning', 'critical'] as const;
/** How urgent an alert is. */
export type Severity = (typeof SEVERITY_SYMBOLS)[number];

export const SIGNAL_CLASS_SYMBOLS = ['undetermined', 'noise', 'clutter', 'single', 'mixed'] as const;
/** noise: no echo. clutter: a constant-phase echo alone. single: scatterers alone. mixed: both. undetermined: the gate could not be measured. */
export type SignalClass = (typeof SIGNAL_CLASS_SYMBOLS)[number];

/** What each gate holds, and its powers in the units of meanPower. A float32le field is packed little-endian 32-bit floats, one for each gate unless it says otherwise; NaN is not measured. */
export interface Signals {
  /** By gate: the class. A signal is single unless a reference is shown. */
  signal: SignalClass[];
  /** Probability of that class, 0 to 1. */
  probability: Float32Array;
  /** Receiver noise, n. */
  noisePower: Float32Array;
  /** The constant-phase echo, A0. */
  referencePower: Float32Array;
  /** The scatterers, A. */
  scattererPower: Float32Array;
  /** The white level of one bin, in the units of Spectra.power. */
  floor: Float32Array;
  /** By gate: the model fitted to a fluctuation spectrum. Empty without scatterers and for a Doppler spectrum. */
  components: Component[][];
  /** By gate: the quality flags that this stage raised. */
  flags: QualityFlag[][];
  /** The least factor, less 1, by which gates with no reference depart from the variance that they must have, at the level where that is worst. 0 for a receiver that follows its law, and null where no gate could show it. */
  receiverMisfit?: null | number;
}

/** A time in which receivers are not told of alerts. */
export interface Silence {
  /** Name of the rule, or null for all of the radar's rules. */
  rule: null | string;
  /** When it ends, microseconds since 1970 UTC. */
  untilUs: number;
  /** Why, in the operator's words. */
  reason: string;
}

/** Averaged spectra and moments of every gate. A float32le field is packed little-endian 32-bit floats, one for each gate unless it says otherwise; NaN is not measured. */
export interface Spectra {
  /** What the spectrum is of. */
  kind: SpectrumKind;
  /** How the spectrum was formed. */
  window: SpectrumWindow;
  /** Bins in the spectrum of one gate. */
  binCount: number;
  /** Bin spacing, m/s. Fluctuation bin k is a velocity difference of k bins. Doppler bin k is a velocity of k - binCount / 2 bins, positive away from the radar. */
  binMps: number;
  /** binCount values for each gate, gate after gate. Fluctuation: variance in each bin of the two-sided spectrum over meanPower squared. Doppler: power in each bin over meanPower, without steadyPower. */
  power: Float32Array;
  /** True where an instrument has already subtracted its noise. */
  noiseRemoved: boolean;
  /** Independent periodograms that each bin is worth. */
  averages: Float32Array;
  /** Pulses that entered the moments. */
  pulsesUsed: Float32Array;
  /** Mean intensity, in the linear power units of the detector. */
  meanPower: Float32Array;
  /** Variance of intensity over meanPower squared, without trend and hum. NaN for a Doppler spectrum. */
  relativeVariance: Float32Array;
  /** Variance of the slow change of intensity that was removed, over meanPower squared. In a sector, that is the pattern along the azimuth which repeats at every turn. */
  trendVariance: Float32Array;
  /** Power of the mean field over meanPower: the zero-velocity line, or in a sector what repeats at every turn. NaN for a fluctuation spectrum. */
  steadyPower: Float32Array;
  /** Share of samples blanked. Blanking leaves a white floor of this share of the variance. */
  blankedShare: Float32Array;
  /** Share of samples at the limit of the digitizer. */
  clippedShare: Float32Array;
  /** Relative variance of the power of the transmitted pulses; 0 where none was found. */
  pulseJitter: number;
  /** By gate: the quality flags that this stage raised. */
  flags: QualityFlag[][];
  /** Independent powers in each sample. power and relativeVariance have been multiplied by it, and so are those of one. */
  samplesAveraged?: number;
}

export const SPECTRUM_KIND_SYMBOLS = ['fluctuation', 'doppler', 'speed'] as const;
/** fluctuation: the spectrum of intensity, one-sided. doppler: the spectrum of the field, signed. speed: the spectrum of a CW module's one mixer, in which bin k is a speed of k bins, with no sign. */
export type SpectrumKind = (typeof SPECTRUM_KIND_SYMBOLS)[number];

export const SPECTRUM_WINDOW_SYMBOLS = ['hann', 'instrument', 'module'] as const;
/** hann: Hann windows that overlap by half. instrument: the instrument formed the spectrum itself. module: a CW module's long periodograms, without their lines, gathered into bins; its noise is not white. */
export type SpectrumWindow = (typeof SPECTRUM_WINDOW_SYMBOLS)[number];

/** The air at the radar, as a weather station measured it. */
export interface StationReading {
  /** When, microseconds since 1970 UTC. */
  timeUs: number;
  /** Air temperature, degrees Celsius. */
  temperatureC: number;
  /** Relative humidity over water, per cent. */
  relativeHumidityPct: null | number;
  /** The last reading of a road's sensor, which has a time of its own. */
  road?: null | RoadReading;
}

/** The raindrops in the lowest gates that can be trusted: the median of each number. */
export interface SurfaceDrops {
  /** Mean diameter, weighted by mass, mm. */
  meanDiameterMm: number;
  /** Liquid water, g/m3. It needs a calibration. */
  waterContentGm3: null | number;
  /** The shape of the gamma distribution that has their mean diameter and spread of mass. */
  shapeMu: null | number;
}

/** Present weather, from the lowest gates that can be trusted. */
export interface SurfaceWeather {
  /** What is falling. */
  precipitation: PrecipitationKind;
  /** Its water equivalent, mm/h: 0 where it is dry, and null where it is not known. */
  rateMmh: null | number;
  /** WMO code table 4680. Null where no low gate could be measured. */
  weatherCode: null | number;
}

/** Velocity distributions of the scatterers and their moments. A float32le field is packed little-endian 32-bit floats, one for each gate unless it says otherwise; NaN is not measured. */
export interface Velocities {
  /** Mean magnitude of velocity, m/s. Needs a reference or I/Q. */
  speedMps: Float32Array;
  /** Standard uncertainty of speedMps and velocityMps, m/s. */
  speedSdMps: Float32Array;
  /** Mean velocity, m/s, positive away from the radar. Needs I/Q. */
  velocityMps: Float32Array;
  /** Standard deviation of velocity, m/s. */
  widthMps: Float32Array;
  /** Standard uncertainty of widthMps, m/s. */
  widthSdMps: Float32Array;
  /** Skewness of absolute, along its own axis. */
  skewness: Float32Array;
  /** Distance between the mean velocities of two populations, m/s. */
  separationMps: Float32Array;
  /** Share of scattererPower that proved to be a swaying reference, and is left out of these results. */
  swayingShare: Float32Array;
  /** By gate: two populations, the slower first (the narrower where speeds are unknown), or none. */
  populations: Population[][];
  /** By gate: W, the distribution of the magnitude of velocity differences. */
  relative: (null | Distribution)[];
  /** By gate: w, the distribution of velocity: signed for a Doppler spectrum, otherwise of magnitudes. */
  absolute: (null | Distribution)[];
  /** By gate: the quality flags that this stage raised. */
  flags: QualityFlag[][];
  /** Share of scattererPower that proved to be a copy of a stronger gate's echo, and is left out of these results. */
  leakedShare?: null | Float32Array;
  /** By gate: the motion freed of a wide beam's shape and of the wind. Null where the beam is narrow. */
  vertical?: null | (null | VerticalMotion)[];
}

/** The scatterers' motion relative to the ground, as a pencil beam at the zenith would see it with no wind. */
export interface VerticalMotion {
  /** Mean downward speed, weighted by reflectivity, m/s. */
  downMps: number;
  /** Standard uncertainty of downMps, m/s. */
  downSdMps: number;
  /** Standard deviation of the downward speeds, m/s. */
  widthMps: number;
  /** Standard uncertainty of widthMps, m/s. */
  widthSdMps: number;
}

/** What the velocities say about the precipitation and the air. A float32le field is packed little-endian 32-bit floats, one for each gate unless it says otherwise; NaN is not measured. */
export interface Weather {
  /** By gate: the phase, or undetermined where none is probable enough. */
  phase: Phase[];
  /** Probability of rain, 0 to 1. */
  rainProbability: Float32Array;
  /** Probability of snow, 0 to 1. */
  snowProbability: Float32Array;
  /** Probability of both, or of melting, 0 to 1. */
  rainSnowProbability: Float32Array;
  /** The melting layer, where the profile shows one. */
  meltingLayer: null | MeltingLayer;
  /** Equivalent reflectivity of the scatterers, dBZ, not corrected for attenuation. */
  reflectivityDbz: Float32Array;
  /** Rain rate, mm/h. */
  rainRateMmh: Float32Array;
  /** Mass-weighted mean drop diameter, mm. */
  meanDiameterMm: Float32Array;
  /** By gate: drop sizes, in rain with measured speeds and a calibration. */
  dropSizes: (null | DropSizes)[];
  /** Dissipation rate of turbulent energy, m2/s3. Wind shear within the gate counts as turbulence. */
  dissipationRateM2s3: Float32Array;
  /** Air motion along the beam, m/s, positive away from the radar. */
  airVelocityMps: Float32Array;
  /** Magnitude of one component of the wind, that along a low beam, m/s. One beyond the Nyquist speed can fold unseen. */
  windSpeedMps: Float32Array;
  /** By gate: the quality flags that this stage raised. */
  flags: QualityFlag[][];
  /** By gate: the kind, or undetermined where none is probable enough. */
  precipitation?: null | PrecipitationKind[];
  /** Water equivalent of any kind, mm/h. */
  precipitationRateMmh?: null | Float32Array;
  /** Two-way attenuation from the radar to the gate, dB. */
  attenuationDb?: null | Float32Array;
  /** Present weather at the radar. */
  surface?: null | SurfaceWeather;
  /** True where the results were rounded to what their uncertainty warrants. Most numbers by gate are then printed and stored with fixed decimals, and otherwise with six digits. */
  isRounded?: boolean;
  /** Mean fall speed of the particles in still air, weighted by reflectivity and freed of the beam's shape, m/s. */
  fallSpeedMps?: null | Float32Array;
  /** Standard uncertainty of fallSpeedMps, m/s. */
  fallSpeedSdMps?: null | Float32Array;
  /** Standard uncertainty of airVelocityMps, m/s. */
  airVelocitySdMps?: null | Float32Array;
  /** Standard uncertainty of precipitationRateMmh and rainRateMmh, mm/h. */
  precipitationRateSdMmh?: null | Float32Array;
  /** Standard uncertainty of meanDiameterMm, mm. */
  meanDiameterSdMm?: null | Float32Array;
  /** Liquid water in the rain, g/m3. */
  waterContentGm3?: null | Float32Array;
  /** The shape of the gamma distribution that has the drops' mean diameter and spread of mass. */
  shapeMu?: null | Float32Array;
  /** The drops of the gates that present weather rests on, where it is liquid. */
  surfaceDrops?: null | SurfaceDrops;
}

/** The mean wind round the radar in one layer. Heights are above the radar. */
export interface WindLayer {
  /** Middle of the layer, m. */
  heightM: number;
  /** Its lower edge, m. */
  bottomM: number;
  /** Its upper edge, m. */
  topM: number;
  /** Speed of the horizontal wind, m/s. */
  speedMps: number;
  /** Its standard uncertainty, m/s. */
  speedSdMps: number;
  /** The line that the wind blows along, degrees clockwise from true north, from 0 to 180. Null where the wind is too light to show one. */
  axisDeg: null | number;
  /** Standard uncertainty of axisDeg and fromDeg, degrees. */
  axisSdDeg: null | number;
  /** Where the wind comes from, degrees clockwise from true north. Null where the two ends of its line cannot be told apart. */
  fromDeg: null | number;
  /** The scatterers' downward speed over the ground, m/s. Null unless the beams are steep. */
  fallSpeedMps: null | number;
  /** Its standard uncertainty, m/s. */
  fallSpeedSdMps: null | number;
  /** Size of the change of the wind vector from the layer below, over the height between them, 1/s. Null where that layer has no wind. */
  shearPerS: null | number;
  /** Its standard uncertainty, 1/s. */
  shearSdPerS: null | number;
  /** Beams or sectors that the wind rests on. */
  beams: number;
  /** True where some of their speeds were beyond the Nyquist speed. */
  isUnfolded: boolean;
}

/** One change in the state of an alert. Radar, rule and startedUs name the alert. */
export interface Alert {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Name of the rule. */
  rule: string;
  /** The state that the alert has entered. */
  state: AlertState;
  /** How urgent it is. */
  severity: Severity;
  /** Data time at which it began, microseconds since 1970 UTC. */
  startedUs: number;
  /** Data time of this change of state, microseconds since 1970 UTC. */
  timeUs: number;
  /** One sentence for a person. */
  summary: string;
  /** Lower edge of the height band that the rule watches, m above the radar. */
  bottomM: null | number;
  /** Upper edge of that band, m above the radar. */
  topM: null | number;
  /** Values that belong to the rule, such as the phases before and after. */
  details: Record<string, string>;
}

/** A message that a service could not process. */
export interface DeadLetter {
  /** The service that refused it. */
  service: string;
  /** Stable code of the cause. */
  code: string;
  /** The cause, for a person. */
  reason: string;
  /** When it was refused, microseconds since 1970 UTC. */
  timeUs: number;
  /** The topic that it came from. */
  topic: string;
  /** Its partition. */
  partition: number;
  /** Its offset. */
  offset: number;
  /** Its key. */
  key: null | Buffer;
  /** Its bytes, or their start where truncated is true. */
  value: Buffer;
  /** True where the message was too large to copy whole. */
  truncated: boolean;
}

/** A finished dwell: all that every stage found. */
export interface DwellProfile {
  /** The dwell. */
  dwell: Dwell;
  /** From the spectra service. */
  spectra: Spectra;
  /** From the signal classifier. */
  signals: Signals;
  /** From the velocity service. */
  velocities: Velocities;
  /** From the phase classifier. */
  weather: Weather;
}

/** A dwell with each gate classified. */
export interface DwellSignals {
  /** The dwell. */
  dwell: Dwell;
  /** From the spectra service. */
  spectra: Spectra;
  /** From the signal classifier. */
  signals: Signals;
}

/** The spectra of one dwell. */
export interface DwellSpectra {
  /** The dwell. */
  dwell: Dwell;
  /** From the spectra service. */
  spectra: Spectra;
}

/** A dwell with its velocity distributions. */
export interface DwellVelocities {
  /** The dwell. */
  dwell: Dwell;
  /** From the spectra service. */
  spectra: Spectra;
  /** From the signal classifier. */
  signals: Signals;
  /** From the velocity service. */
  velocities: Velocities;
}

/** What an edge says of its source, its spool and its clock. */
export interface EdgeReport {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** When ingest took the report, by the server's clock, microseconds since 1970 UTC. */
  receivedUs: number;
  /** When the edge made it, by the edge's clock. */
  clockUs: number;
  /** The next report is due after this long, s. */
  intervalS: number;
  /** The edge is stopping, so no other report will follow. */
  last: boolean;
  /** The kind of source, such as tcp or folder. */
  sourceType: string;
  /** How long the edge has been waiting for its source, s. */
  sourceIdleS: number;
  /** What has gone wrong with the source since it last gave data. */
  sourceFault: null | string;
  /** The edge's clock when the source last gave data, less the time of those data, s. */
  dataLagS: null | number;
  /** Bytes waiting in the spool. */
  spoolBytes: number;
  /** Bytes that the spool may hold. */
  spoolLimitBytes: number;
  /** How long the oldest block in the spool has waited, s. */
  backlogS: number;
  /** Why the last attempt to send a block failed, if it did. */
  sendFault: null | string;
  /** Why the spool has lost a block, if it has in the last minute. */
  lossFault: null | string;
  /** Why the pulses that the source gives have no usable direction, if they have had none for a while. */
  antennaFault?: null | string;
}

/** What its rain gauge says of a radar. It replaces the radar's earlier messages. */
export interface GaugeCalibration {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** The end of the last event of rain that it rests on, or 0. */
  timeUs: number;
  /** Names the settings of the receiver in the radar's newest result. */
  setup: null | number;
  /** The correction under which the radar would agree with the gauge. Null until they have been compared. */
  neededDb: null | number;
  /** Its standard deviation. */
  neededSdDb: null | number;
  /** Null unless the gauge is suspect. */
  fault: null | GaugeFault;
  /** In order of time. Ingest stamps data with the last that had begun by the data's time. */
  corrections: GainCorrection[];
}

/** Readings of a radar's rain gauge. One replaces an earlier one of the same moment. */
export interface GaugeReport {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** In any order. */
  readings: GaugeReading[];
}

/** The weather at a radar during one minute. A minute can come again, revised by a late dwell: of messages with one radar and timeUs, the last holds. */
export interface Observation {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Start of the minute, microseconds since 1970 UTC. */
  timeUs: number;
  /** Site latitude, degrees north, WGS 84. */
  latitudeDeg: null | number;
  /** Site longitude, degrees east, WGS 84. */
  longitudeDeg: null | number;
  /** Antenna height above sea level, m. */
  altitudeM: null | number;
  /** What is falling: none, drizzle, rain, freezing_drizzle, freezing_rain, rain_snow, snow, graupel, hail or undetermined. Later versions may add kinds. */
  precipitation: string;
  /** WMO code table 4680. Null where no low gate could be measured. */
  weatherCode: null | number;
  /** METAR's group for present weather, such as -FZRA. Null where it is dry, and // where no low gate could be measured. */
  metar: null | string;
  /** slight, moderate or heavy. Null where it is dry, or the rate is not known. */
  intensity: null | string;
  /** Mean water equivalent over the part of the minute that was measured, mm/h. Null where it is not known. */
  rateMmh: null | number;
  /** The highest rate of one dwell, mm/h. */
  peakRateMmh: null | number;
  /** Water that fell in the part of the minute that was measured, mm. Null, and never 0, where nothing says that it was dry. */
  amountMm: null | number;
  /** The share of the minute that amountMm covers, 0 to 1: it was dry, or the rate was known. */
  measuredShare: number;
  /** The share in which something fell at an unknown rate. */
  unratedShare: number;
  /** Centre of the melting layer above the radar, m. */
  meltingLayerM: null | number;
  /** Air temperature from the radar's thermometer, degrees C. */
  temperatureC: null | number;
  /** Temperature of the road's surface, degrees C. */
  roadTemperatureC: null | number;
  /** Mean diameter of the minute's raindrops, weighted by mass, mm. */
  meanDiameterMm: null | number;
  /** Liquid water in the minute's rain, g/m3. */
  waterContentGm3: null | number;
  /** The shape of the gamma distribution that has those drops' mean diameter and spread of mass. */
  shapeMu: null | number;
}

/** The weather at a radar during one dwell. A message can come twice; radar and timeUs tell. */
export interface PresentWeather {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Start of the dwell, microseconds since 1970 UTC. */
  timeUs: number;
  /** Length of the dwell, s. Null for an instrument's record, which does not say. */
  lengthS: null | number;
  /** Site latitude, degrees north, WGS 84. */
  latitudeDeg: null | number;
  /** Site longitude, degrees east, WGS 84. */
  longitudeDeg: null | number;
  /** Antenna height above sea level, m. */
  altitudeM: null | number;
  /** What is falling: none, drizzle, rain, freezing_drizzle, freezing_rain, rain_snow, snow, graupel, hail or undetermined. Later versions may add kinds. */
  precipitation: string;
  /** WMO code table 4680. Null where no low gate could be measured. */
  weatherCode: null | number;
  /** Water equivalent, mm/h: 0 where it is dry, and null where it is not known. */
  rateMmh: null | number;
  /** Centre of the melting layer above the radar, m. */
  meltingLayerM: null | number;
  /** Its standard uncertainty, m. */
  meltingLayerSdM: null | number;
  /** Air temperature from the radar's thermometer, degrees C. */
  temperatureC: null | number;
}

/** Consecutive pulses of one radar, as digitized. */
export interface PulseBlock {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Names one run of the digitizer, within which pulses are counted. */
  stream: string;
  /** Index in the stream of the first pulse, from 0. A jump between blocks is lost pulses. */
  firstPulse: number;
  /** Index of the pulse that clockTimeUs is the time of. Other pulses are timed from it by the PRF. */
  clockPulse: number;
  /** Time of clockPulse, microseconds since 1970 UTC. */
  clockTimeUs: number;
  /** True on the final block of a stream, so that its open dwell closes at once. */
  last: boolean;
  /** How to interpret the samples. */
  settings: RadarSettings;
  /** Number type of the samples. */
  sampleFormat: SampleFormat;
  /** Whole pulses, one after another; within a pulse, gate after gate. */
  samples: Buffer;
  /** The weather station's readings in force at the starts of the dwells that the block is part of. */
  stationReadings?: StationReading[];
  /** Of a rotating antenna, in order of pulse. The first is at or before the block's first pulse. Null where the settings merely state a rate. */
  pointing?: null | Pointing[];
  /** Decibels that a rain gauge has added to settings.dbzAt1km, or to 0 where that is null. Ingest sets it. */
  correctionDb?: null | number;
}

/** All that operators have ordered for a radar. It replaces the radar's earlier messages. */
export interface RadarControl {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Those that had not ended when the message was written. */
  silences: Silence[];
  /** When it was retired, microseconds since 1970 UTC; null while it is in service. */
  retiredUs: null | number;
  /** When it was last brought back. */
  restoredUs: null | number;
  /** When it was last deleted. */
  deletedUs: null | number;
}

/** A reading that a weather station posted for a radar. */
export interface StationReport {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** The reading. */
  reading: StationReading;
}

/** The wind by height, from one scan of a rotating antenna or one cycle of stepped beams. A message can come twice; radar and timeUs tell. */
export interface WindProfile {
  /** The radar id, which is also the Kafka key. */
  radar: string;
  /** Names one run of the digitizer, within which pulses are counted. */
  stream: string;
  /** Index in the stream at which the scan or cycle starts. */
  firstPulse: number;
  /** Start of the scan or cycle, microseconds since 1970 UTC. */
  timeUs: number;
  /** Its length, s. */
  lengthS: number;
  /** Site latitude, degrees north, WGS 84. */
  latitudeDeg: null | number;
  /** Site longitude, degrees east, WGS 84. */
  longitudeDeg: null | number;
  /** Antenna height above sea level, m. */
  altitudeM: null | number;
  /** The layers that gave a wind, from the lowest up. */
  layers: WindLayer[];
  /** Why no layer did: no_echo, no_reference, no_azimuth, too_light, few_directions, poor_fit or ambiguous. Later versions may add causes. */
  withheld: null | string;
  /** The layers whose wind was withheld as one of a few, from the lowest up. */
  atLeast: LeastWind[];
}

export interface Messages {
  Alert: Alert;
  DeadLetter: DeadLetter;
  DwellProfile: DwellProfile;
  DwellSignals: DwellSignals;
  DwellSpectra: DwellSpectra;
  DwellVelocities: DwellVelocities;
  EdgeReport: EdgeReport;
  GaugeCalibration: GaugeCalibration;
  GaugeReport: GaugeReport;
  Observation: Observation;
  PresentWeather: PresentWeather;
  PulseBlock: PulseBlock;
  RadarControl: RadarControl;
  StationReport: StationReport;
  WindProfile: WindProfile;
}

/** The schema that this version writes each message with. */
export const FINGERPRINTS = {
  Alert: 'ab12d4125f21e3d2',
  DeadLetter: 'ed80038fb6a0e61a',
  DwellProfile: '05b856dcc6c10617',
  DwellSignals: '14bcb9c0bfe22300',
  DwellSpectra: '45353497b90fde41',
  DwellVelocities: '407113d0e3f61ab2',
  EdgeReport: '0d0830f452200a80',
  GaugeCalibration: '2daf2d453a060fe8',
  GaugeReport: 'fd87598ef7a420b3',
  Observation: '0de2fb308c81412c',
  PresentWeather: '46576ff87f250e62',
  PulseBlock: '41b514540bda2c99',
  RadarControl: '8c3df052d25f62c2',
  StationReport: '7e6a1a0dc240ceb9',
  WindProfile: '944e08063f249a17',
} as const;
