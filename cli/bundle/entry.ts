import { defineProcess } from '../commands/process.js';
import { runProgram } from '../program.js';

export function runProcess(argv: string[]): Promise<void> {
  return runProgram([defineProcess], argv);
}
