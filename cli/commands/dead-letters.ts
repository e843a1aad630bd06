import type { Command } from 'commander';
import type { KafkaTransport } from '../../shared/pipeline/kafka/transport.js';
import type { DeadLetter } from '../../shared/pipeline/messages/messages.generated.js';
import { formatTime } from '../../shared/system/time.js';
import { addKafkaFlags, type KafkaFlags, kafkaOf } from '../connections.js';
import { example, timeUs, warn } from '../options.js';

type Flags = KafkaFlags & { since?: number; service?: string; code?: string };

export function defineDeadLetters(program: Command): void {
  const deadLetters = program
    .command('dead-letters')
    .description('list the messages that services refused, or send them again')
    .addHelpText('after', example('gorelik dead-letters list --brokers kafka:9092'));
  const subcommand = (name: string, description: string): Command =>
    addKafkaFlags(
      deadLetters
        .command(name, { isDefault: name === 'list' })
        .description(description)
        .option('--since <time>', 'refused at or after this time', timeUs)
        .option('--service <name>', 'refused by this service')
        .option('--code <code>', 'refused with this code')
        .addHelpText(
          'after',
          example(`gorelik dead-letters ${name} --code unknown_schema --brokers kafka:9092`),
        ),
    );

  subcommand('list', 'print a line of JSON for each').action((flags: Flags) =>
    forEachLetter(
      flags,
      ({ timeUs: refusedUs, service, code, reason, topic, partition, offset, key, value, truncated }) => {
        const line = {
          time: formatTime(refusedUs),
          service,
          code,
          reason,
          topic,
          partition,
          offset,
          radar: key?.toString() ?? null,
          bytes: value.length,
          truncated,
        };
        console.log(JSON.stringify(line));
      },
    ),
  );

  subcommand('resend', 'put each back on the topic that it came from').action(async (flags: Flags) => {
    const sent = new Set<string>();
    const { createHash } = await import('node:crypto');
    await forEachLetter(flags, async ({ topic, partition, offset, key, value, truncated }, transport) => {
      // A message that was refused twice, or by two services, goes once.
      const identity = createHash('sha256')
        .update(`${topic} ${key?.toString('hex') ?? ''} `)
        .update(value)
        .digest('base64');
      if (truncated || value.length === 0) {
        warn(`left out ${topic} partition ${partition} offset ${offset}, which was not kept whole`);
      } else if (!sent.has(identity)) {
        await transport.publish([{ topic, key, value }]);
        sent.add(identity);
      }
    });
    console.log(`sent ${sent.size} again`);
  });
}

async function forEachLetter(
  flags: Flags,
  visit: (letter: DeadLetter, transport: KafkaTransport) => Promise<void> | void,
): Promise<void> {
  const { KafkaTransport } = await import('../../shared/pipeline/kafka/transport.js');
  const { TOPICS } = await import('../../shared/pipeline/messages/topics.js');
  const { createLogger } = await import('../../shared/system/logger.js');
  const transport = await KafkaTransport.connect(
    { ...kafkaOf(flags, 'dead-letters'), needsExistingTopics: true },
    createLogger('warn'),
  );
  try {
    await transport.visitHistory(
      TOPICS.deadLetters.name,
      (flags.since ?? 0) / 1000,
      async ({ partition, offset, value }) => {
        let letter;
        try {
          letter = TOPICS.deadLetters.decode(value);
        } catch {
          warn(`partition ${partition} offset ${offset} is no dead letter`);
          return;
        }
        if (
          (flags.service ?? letter.service) === letter.service &&
          (flags.code ?? letter.code) === letter.code
        )
          await visit(letter, transport);
      },
    );
  } finally {
    await transport.close();
  }
}
