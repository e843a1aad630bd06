import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { type Command, Option } from 'commander';
import type { StoredToken } from '../../services/ingest/tokens.js';
import { GorelikError } from '../../shared/system/errors.js';
import { writeWhole } from '../../shared/system/write-whole.js';
import { example } from '../options.js';

const load = () => import('../../services/ingest/tokens.js');

async function save(path: string, tokens: StoredToken[]): Promise<void> {
  const { formatTokens } = await load();
  await writeWhole(path, (partial) => writeFile(partial, formatTokens(tokens)));
}

export function defineToken(program: Command): void {
  const token = program
    .command('token')
    .description("manage the radars' tokens; ingest sees a change at once")
    .addHelpText('after', example('gorelik token add roof --tokens tokens.json --output roof.token'));
  const subcommand = (name: string, description: string, usage: string): Command =>
    token
      .command(name)
      .description(description)
      .addOption(
        new Option('--tokens <file>', 'holds the hashes').env('GORELIK_TOKENS').makeOptionMandatory(),
      )
      .addHelpText('after', example(`gorelik token ${usage} --tokens tokens.json`));

  subcommand('add', 'make a token, beside any that the radar has, and print it this once', 'add roof')
    .argument('<radar>', "the radar's id")
    .option('--output <file>', 'write the token here, for its owner alone to read')
    .option('--if-absent', 'do nothing if the radar has a token')
    .action(
      async (
        radar: string,
        { tokens: path, output, ifAbsent }: { tokens: string; output?: string; ifAbsent?: true },
      ) => {
        const { mintToken, readTokens } = await load();
        const { nameSchema, parseOrExplain } = await import('../../shared/pipeline/messages/settings.js');
        const tokens = existsSync(path) ? readTokens(path) : [];
        if (ifAbsent && tokens.some((stored) => stored.radar === radar)) return;
        const minted = mintToken(parseOrExplain(nameSchema, radar, 'bad_argument', undefined, 'the radar'));
        // An edge that reads the new token before ingest knows it only tries again.
        if (output)
          await writeWhole(output, (partial) => writeFile(partial, `${minted.token}\n`, { mode: 0o600 }));
        await save(path, [...tokens, minted.stored]);
        if (!output) console.log(minted.token);
      },
    );

  subcommand('list', "print each token's id, age and radar", 'list').action(
    async ({ tokens }: { tokens: string }) => {
      for (const { id, created, radar } of (await load()).readTokens(tokens))
        console.log(`${id}  ${created}  ${radar}`);
    },
  );

  subcommand('revoke', 'withdraw a token', 'revoke 1f3a9c07')
    .argument('<id>', 'as list prints it')
    .action(async (id: string, { tokens: path }: { tokens: string }) => {
      const tokens = (await load()).readTokens(path);
      const kept = tokens.filter((stored) => stored.id !== id);
      if (kept.length === tokens.length)
        throw new GorelikError('bad_argument', `${path} has no token with that id; see gorelik token list`);
      await save(path, kept);
    });
}
