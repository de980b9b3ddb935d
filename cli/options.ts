import { InvalidArgumentError } from 'commander';

/** Parses an option that must be a finite number. */
export function number(text: string): number {
  const value = text.trim() === '' ? NaN : Number(text.replaceAll('_', ''));
  if (!Number.isFinite(value)) throw new InvalidArgumentError('It must be a number.');
  return value;
}

export function integer(text: string): number {
  const value = number(text);
  if (!Number.isSafeInteger(value)) throw new InvalidArgumentError('It must be a whole number.');
  return value;
}

/** For `addHelpText('after', ...)`: every command's help ends with at least one. */
export function examples(...commands: string[]): string {
  return `\n${commands.length > 1 ? 'Examples' : 'Example'}:\n${commands.map((line) => `  ${line}`).join('\n')}`;
}
