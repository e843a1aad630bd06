#!/usr/bin/env node
import { ALL_COMMANDS } from '../dist/cli/all-commands.js';
import { runProgram } from '../dist/cli/program.js';

await runProgram(ALL_COMMANDS, process.argv);
