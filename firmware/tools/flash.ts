// Builds the firmware with the user's own Moddable SDK, and writes it to a board with their ESP-IDF.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { delimiter, join, resolve } from 'node:path';
import { InputError, suggest } from '../../formats/input/input-error.js';
import { fileError } from '../../formats/input/text-file.js';
import { packagePath } from '../../formats/package.js';
import { boardTypes } from '../board-types.js';
import { writeImage } from './image.js';

export interface FlashOptions {
  board: string;
  /** The build folder. */
  out: string;
  /** ESP-IDF looks for a board when this is left out. */
  port?: string | undefined;
  buildOnly?: boolean | undefined;
  test?: boolean | undefined;
  /** Devices update only to a higher version. */
  imageVersion?: number | undefined;
}

/** An older SDK may silently ignore a pin's initial level, and so pulse a relay at boot. */
const OLDEST_SDK = '8.2';

const LINUX = 'linux';
const MAX_VERSION = 999_999_999;

/** Gives the image's folder; or, for a test build, which must never reach a home, only its file. */
export async function flash(options: FlashOptions): Promise<string> {
  const { board, out, port, buildOnly, test, imageVersion = 1 } = options;
  if (!(imageVersion >= 1 && imageVersion <= MAX_VERSION))
    throw new InputError(`--image-version must be from 1 to ${MAX_VERSION}`);
  const boards = [...Object.keys(boardTypes()), LINUX];
  if (!boards.includes(board))
    throw new InputError(`--board ${JSON.stringify(board)} is unknown; ${suggest(board, boards)}`);
  const missing = missingTools(board !== LINUX);
  if (missing.length > 0)
    throw new InputError([`cannot build for ${board}:`, ...missing.map((line) => `  - ${line}`)].join('\n'));

  const folder = resolve(out);
  checkFitsMake(packagePath(), 'install loadmix somewhere else');
  checkFitsMake(folder, 'choose another with --out');
  const { manifest, platform, bin, project } = planBuild({ ...options, out: folder });
  // The SDK's other targets end every process named serial2xsbug, and then stay attached to the port.
  await run('mcconfig', ['-m', '-t', 'build', '-p', platform, '-o', folder, manifest]);
  if (project === undefined) return join(bin, 'mc.so');
  // mcconfig's build target ignores a failure of ESP-IDF's own build. idf.py reports it.
  const action = buildOnly ? ['build'] : [...(port === undefined ? [] : [`--port=${port}`]), 'flash'];
  await run('idf.py', ['-C', project, ...action]);
  if (test) return join(bin, 'xs_esp32.bin');
  const image = join(folder, `${board}-${imageVersion}`);
  writeImage(image, join(project, 'build'), board, imageVersion);
  return image;
}

/** Writes the manifest of one build, and says where the SDK will put its results. */
export function planBuild({ board, out, test, imageVersion = 1 }: FlashOptions) {
  const type = boardTypes()[board];
  const testPart = type && test ? ['parts/esp32-test'] : [];
  // Boards that share a chip must not share a build.
  const name = `loadmix-${board}${testPart.length > 0 ? '-test' : ''}`;
  const manifest = join(out, `${name}.json`);
  const include = [board, ...testPart].map((part) => packagePath('manifests', `${part}.json`));
  const text = JSON.stringify({ build: { NAME: name }, include, config: { imageVersion } });
  try {
    mkdirSync(out, { recursive: true });
    // Written only when it changes, because a newer manifest makes the SDK link again.
    if (!existsSync(manifest) || readFileSync(manifest, 'utf8') !== text) writeFileSync(manifest, text);
  } catch (error) {
    throw fileError(out, error);
  }
  const built = join(type?.platform ?? 'lin/mc', 'release', name);
  return {
    manifest,
    platform: type?.platform ?? 'lin',
    bin: join(out, 'bin', built),
    project: type && join(out, 'tmp', built, `xsProj-${type.chip.replace('-', '').toLowerCase()}`),
  };
}

/** Lists every missing tool, with how to install it. */
function missingTools(chip: boolean): string[] {
  const { MODDABLE, IDF_PATH } = process.env;
  const missing = sdkFaults(MODDABLE);
  if (!onPath('mcconfig'))
    missing.push("mcconfig is not on PATH; build the SDK's tools, and add $MODDABLE/build/bin/*/release");
  if (!onPath('tsc')) missing.push('tsc is not on PATH; run "npm install --global typescript@6"');
  if (!onPath('make')) missing.push("make is not on PATH; install your system's build tools");
  if (!chip) return missing;
  if (!IDF_PATH)
    missing.push('IDF_PATH is not set; install ESP-IDF v6.0, and source its export.sh in this shell');
  else if (!onPath('idf.py')) missing.push('idf.py is not on PATH; source $IDF_PATH/export.sh in this shell');
  return missing;
}

function sdkFaults(folder: string | undefined): string[] {
  const cure = `install the Moddable SDK ${OLDEST_SDK} and set it to that folder`;
  if (!folder) return [`MODDABLE is not set; ${cure}`];
  if (!existsSync(join(folder, 'examples', 'manifest_base.json')))
    return [`MODDABLE is ${folder}, which is not a Moddable SDK: it has no examples/manifest_base.json`];
  const file = join(folder, 'tools', 'VERSION');
  const version = existsSync(file) ? readFileSync(file, 'utf8').trim() : '0';
  const tooOld = version.localeCompare(OLDEST_SDK, 'en', { numeric: true }) < 0;
  return tooOld ? [`MODDABLE is ${folder}, an SDK older than ${OLDEST_SDK}; ${cure}`] : [];
}

function onPath(program: string): boolean {
  return (process.env.PATH ?? '').split(delimiter).some((folder) => {
    const path = join(folder, program);
    return existsSync(path) && statSync(path).isFile();
  });
}

/** The SDK writes paths into makefiles and shell commands unquoted. */
function checkFitsMake(path: string, cure: string): void {
  const odd = /[^\p{L}\p{N}/._@+-]/u.exec(path);
  if (odd)
    throw new InputError(`${path}: the SDK cannot build in a path with ${JSON.stringify(odd[0])}; ${cure}`);
}

async function run(program: string, args: readonly string[]): Promise<void> {
  // Its progress goes to standard error, like ours.
  const child = spawn(program, args, { stdio: ['ignore', 2, 2] });
  const [code] = (await once(child, 'exit').catch((error: unknown) => {
    throw fileError(program, error);
  })) as [number | null];
  if (code !== 0) throw new InputError(`${program} failed; its own messages are above`);
}
