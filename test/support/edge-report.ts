/** The report of an edge at which all is well, as ingest takes it now. */
export const edgeReportOf = ({ receivedUs = Date.now() * 1000, ...changes } = {}) => ({
  radar: 'roof',
  receivedUs,
  clockUs: receivedUs,
  intervalS: 30,
  last: false,
  sourceType: 'tcp',
  sourceIdleS: 0,
  sourceFault: null,
  dataLagS: 0,
  spoolBytes: 0,
  spoolLimitBytes: 1e9,
  backlogS: 0,
  sendFault: null,
  lossFault: null,
  antennaFault: null,
  ...changes,
});
