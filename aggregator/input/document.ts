import type { Static, TSchema } from '@sinclair/typebox';
import { parse } from 'yaml';
import { InputError, messageOf } from './input-error.js';
import { check } from './schema.js';
import { readTextFile } from './text-file.js';

const MAX_DOCUMENT_BYTES = 2 ** 20;

/** Reads a JSON or YAML file and checks it. JSON is read as YAML, so it may have comments and trailing commas. */
export function readDocument<T extends TSchema>(schema: T, path: string): Static<T> {
  return check(schema, parseDocument(readTextFile(path, MAX_DOCUMENT_BYTES), path), path);
}

export function parseDocument(text: string, source: string): unknown {
  try {
    return parse(text, { maxAliasCount: 100, logLevel: 'error' });
  } catch (error) {
    // The rest of the message quotes the file, which may hold a secret.
    throw new InputError(`${source}: not valid JSON or YAML: ${messageOf(error).split(/:?\n/)[0]!}`);
  }
}
