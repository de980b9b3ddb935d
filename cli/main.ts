#!/usr/bin/env node
import { InputError } from '../formats/input/input-error.js';
import { createProgram } from './program.js';

// It is no error when a reader such as `head` closes the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
  process.exit(0);
});

try {
  await createProgram().parseAsync();
} catch (error) {
  if (!(error instanceof InputError)) throw error;
  process.stderr.write(`loadmix: ${error.message}\n`);
  process.exitCode = 1;
}
