// `npm run broker [-- --port 9092]`: a throwaway Kafka for development.
import { Command } from 'commander';
import { integerFrom } from '../../cli/options.js';
import { messageOf } from '../../shared/system/errors.js';
import { startLocalBroker } from './local-broker.js';

const { port } = new Command('npm run broker --')
  .option('--port <port>', 'on loopback (default: any free one)', integerFrom(1, 65535))
  .parse()
  .opts<{ port?: number }>();

// Exiting ends the broker and deletes its data.
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(0));
try {
  const broker = await startLocalBroker(port);
  console.log(`Kafka is ready at ${broker.address}. Ctrl-C stops it and deletes its data.`);
  throw new Error(`Kafka has stopped: ${await broker.ended()}`);
} catch (error) {
  console.error(messageOf(error));
  process.exitCode = 1;
}
