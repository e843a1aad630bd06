/** What an edge can tell of itself while it runs. */
export const REPORTED_CAUSES = ['source', 'losing', 'backlog', 'clock', 'antenna'] as const;
export const FAULT_CAUSES = [...REPORTED_CAUSES, 'stopped', 'unreachable', 'server'] as const;
