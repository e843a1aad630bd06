import type { Command } from 'commander';
import { example, logLevelOption } from '../options.js';

export function defineEdge(program: Command): void {
  program
    .command('edge')
    .description('run beside a radar: read its digitizer or files, spool, and send to ingest')
    .argument('<config>', 'a YAML file')
    .addOption(logLevelOption('info').env('GORELIK_LOG_LEVEL'))
    .addHelpText('after', example('gorelik check edge.yaml', 'gorelik edge edge.yaml'))
    .action(async (path: string, { logLevel }: { logLevel: string }) => {
      const stopping = new AbortController();
      for (const signal of ['SIGINT', 'SIGTERM'])
        process.on(signal, () => {
          stopping.abort();
        });
      const { readEdgeConfig } = await import('../../services/edge/config.js');
      const { runEdge } = await import('../../services/edge/index.js');
      const { createLogger } = await import('../../shared/system/logger.js');
      const { paceGarbageCollection } = await import('../../shared/system/garbage.js');
      const { AnalyserThread } = await import('../../library/edge/analyser-thread.js');
      paceGarbageCollection();
      const logger = createLogger(logLevel);
      const config = await readEdgeConfig(path, (message) => {
        logger.warn(message);
      });
      await runEdge(config, logger, stopping.signal, () => new AnalyserThread());
    });
}
