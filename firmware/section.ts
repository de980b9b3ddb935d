// Checks one object of the settings. A schema library would not fit on the device.

export class SettingsError extends Error {
  /** Set when a name was not one of `choices`, so that a host can suggest the nearest. */
  readonly unknown: { readonly given: string; readonly choices: readonly string[] } | undefined;

  constructor(message: string, unknown?: SettingsError['unknown']) {
    super(message);
    this.unknown = unknown;
  }
}

/**
 * Each method gives a field's checked value. A field with a `fallback` may be left out. No message quotes a text
 * field, which may be a secret.
 */
export class Section {
  readonly #fields: Record<string, unknown>;
  readonly #path: string;
  #missing: string | undefined;

  private constructor(fields: Record<string, unknown>, path: string) {
    this.#fields = fields;
    this.#path = path;
  }

  /** The keys of what `read` returns are the known fields. Any other field in `value` is refused. */
  static read<T extends object>(value: unknown, path: string, read: (section: Section) => T): T {
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw new SettingsError(`${path || 'the top level'} must be a set of named fields`);
    const section = new Section(value as Record<string, unknown>, path && `${path}.`);
    const result = read(section);
    // A misspelt field is also a missing one, and its spelling is the better clue.
    const choices = Object.keys(result);
    const given = Object.keys(value).find((name) => !choices.includes(name));
    if (given !== undefined) section.refuse(given.slice(0, 40), 'is not a known field', { given, choices });
    if (section.#missing !== undefined) section.refuse(section.#missing, 'is missing');
    return result;
  }

  refuse(name: string, fault: string, unknown?: SettingsError['unknown']): never {
    throw new SettingsError(`${this.#path}${name} ${fault}`, unknown);
  }

  has(name: string): boolean {
    return this.#fields[name] !== undefined;
  }

  section<T extends object>(name: string, read: (section: Section) => T, fallback?: object): T {
    // YAML gives null for a heading with nothing under it.
    if (this.#fields[name] === null) return Section.read({}, this.#path + name, read);
    return this.#field(name, fallback, (value) => Section.read(value, this.#path + name, read));
  }

  optional<T extends object>(name: string, read: (section: Section) => T): T | undefined {
    return this.has(name) ? this.section(name, read) : undefined;
  }

  number(name: string, low: number, high: number, fallback?: number): number {
    return this.#field(name, fallback, (value) =>
      typeof value === 'number' && value >= low && value <= high
        ? value
        : this.refuse(name, `must be a number from ${low} to ${high}, but is ${show(value)}`),
    );
  }

  flag(name: string, fallback?: boolean): boolean {
    return this.#field(name, fallback, (value) =>
      typeof value === 'boolean' ? value : this.refuse(name, `must be true or false, but is ${show(value)}`),
    );
  }

  choice<const T extends string | number>(name: string, choices: readonly T[], fallback?: T, why = ''): T {
    return this.#field(name, fallback, (value) =>
      choices.includes(value as T)
        ? (value as T)
        : this.refuse(name, `must be one of ${choices.join(', ')}${why}, but is ${show(value)}`),
    );
  }

  /** `what` finishes the sentence "it must be ...". */
  text(name: string, what: string, accepts: (text: string) => boolean): string {
    return this.#field(name, undefined, (value) => {
      if (typeof value !== 'string') return this.refuse(name, 'must be text; put it in quotes');
      return accepts(value) ? value : this.refuse(name, `must be ${what}`);
    });
  }

  optionalText(name: string, what: string, accepts: (text: string) => boolean): string | undefined {
    return this.has(name) ? this.text(name, what, accepts) : undefined;
  }

  #field<T>(name: string, fallback: unknown, check: (value: unknown) => T): T {
    if (this.#fields[name] === null) this.refuse(name, 'is empty; give it a value, or remove it');
    const value = this.#fields[name] ?? fallback;
    if (value !== undefined) return check(value);
    this.#missing ??= name;
    // Never seen by a caller of `read`, which throws once it has looked for a misspelling.
    return undefined as T;
  }
}

function show(value: unknown): string {
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  return typeof value === 'string' ? `the text ${JSON.stringify(value.slice(0, 20))}` : 'a list or an object';
}
