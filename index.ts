// The library API. Whatever is exported here keeps working in later releases, so it stays small.

export { calibrate, type Calibrated, type CalibrateOptions } from './library/calibrate/index.js';
export { check, type CheckOptions } from './library/check/index.js';
export type { Report as CheckReport } from './library/check/report.js';
export { type GateResult, gateResults, type VelocityBins } from './library/gate-results.js';
export { pulsesOf, type RadarDescription, readRecording, type RecordingOptions } from './library/inputs.js';
export { decodeMessage, type DecodeOptions, encodeMessage } from './library/messages.js';
export { measureSpectra, processReadings, retrieveProfiles } from './library/pipeline.js';
export { readWeather, type WeatherOptions, withWeather } from './library/station.js';
export { type WriteOptions, writeReport, writeResults } from './library/writers.js';
export { windProfiles } from './library/winds.js';
export { type WindRow, windRows } from './shared/results/winds/wind-rows.js';
export { type ErrorCode, GorelikError } from './shared/system/errors.js';
export { azimuthOfPulse } from './shared/inputs/radar/pointing.js';
export type { InstrumentRecord, Reading } from './shared/inputs/radar/reading.js';
export type {
  Alert,
  DeadLetter,
  DwellProfile,
  DwellSignals,
  DwellSpectra,
  DwellVelocities,
  EdgeReport,
  GaugeCalibration,
  GaugeReading,
  GaugeReport,
  Observation,
  Pointing,
  LeastWind,
  PrecipitationKind,
  PresentWeather,
  PulseBlock,
  RadarControl,
  RadarSettings,
  ReceiverLaw,
  StationReading,
  StationReport,
  SurfaceWeather,
  WindLayer,
  WindProfile,
} from './shared/pipeline/messages/messages.generated.js';
export {
  beatFrequencyHz,
  convolve,
  type FluctuationSpectrum,
  fluctuationSpectrum,
  gaussianVelocities,
  relativeVelocities,
  type Scatterers,
  together,
  type VelocityGrid,
} from './shared/science/physics/forward-model.js';
export type { AmountPeriod, AmountRow } from './shared/results/amounts/amounts.js';
export { precipitationAmounts } from './shared/results/amounts/surface-samples.js';
export { type EventRow, weatherEvents } from './shared/results/observations/events.js';
export { type ObservationRow, weatherObservations } from './shared/results/observations/rows.js';
export type { Description } from './shared/inputs/radar/description.js';
export { type Calibration, readReceiver } from './shared/inputs/radar/receiver-file.js';
export type { Fault } from './shared/science/simulation/faults.js';
export { rotatingScene } from './shared/science/simulation/scanning-scenes.js';
export { SCENES, steppedScene } from './shared/science/simulation/scenes.js';
export {
  type Place,
  type Scene,
  simulate,
  type SimulationOptions,
} from './shared/science/simulation/simulate.js';
export type { Precipitation, Volume } from './shared/science/simulation/volume.js';
