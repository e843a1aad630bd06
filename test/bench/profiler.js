// Loaded before a service. It profiles from SIGUSR2 to SIGTERM, which leaves out the start and the warming up.
import { writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { join } from 'node:path';

process.once('SIGUSR2', () => {
  const session = new Session();
  session.connect();
  session.post('Profiler.enable');
  session.post('Profiler.start');
  process.prependOnceListener('SIGTERM', () => {
    session.post('Profiler.stop', (_, { profile }) => {
      writeFileSync(
        join(process.env.BENCH_PROFILES, `${process.argv[3]}.cpuprofile`),
        JSON.stringify(profile),
      );
    });
  });
});
