import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import ts from 'typescript';

const PARTS = ['shared', 'formats', 'firmware', 'aggregator', 'simulator', 'cli'];

/** The project's own files that `text` imports, as paths without an ending. Types and `import()` count. */
function importsOf(file, text) {
  const specifiers = ts.preProcessFile(text).importedFiles.map(({ fileName }) => fileName);
  return specifiers.filter((name) => name.startsWith('.')).map((name) => bare(resolve(dirname(file), name)));
}

const bare = (path) => path.replace(/\.[jt]s$/, '');
const isSource = (path) => /(?<!\.test|\.d)\.ts$/.test(path);

function readGraph(root) {
  const files = readdirSync(root)
    .filter((name) => PARTS.includes(name))
    .flatMap((part) =>
      readdirSync(join(root, part), { recursive: true }).map((name) => join(root, part, name)),
    )
    .filter(isSource);
  return new Map(files.map((file) => [bare(file), importsOf(file, readFileSync(file, 'utf8'))]));
}

function reaches(graph, from, to, seen = new Set()) {
  if (from === to) return true;
  if (seen.has(from)) return false;
  seen.add(from);
  return (graph.get(from) ?? []).some((next) => reaches(graph, next, to, seen));
}

/** A folder and its own subfolders may import each other, so only unrelated folders are checked. */
const areApart = (a, b) => !`${a}/`.startsWith(`${b}/`) && !`${b}/`.startsWith(`${a}/`);

/** An ESLint rule: under `root`, no files import each other, however indirectly, and no two folders do. */
export function importCycles(root) {
  let graph;
  const folderImports = (from, to) =>
    [...graph].some(([file, targets]) => dirname(file) === from && targets.some((t) => dirname(t) === to));
  return {
    meta: { type: 'problem', schema: [] },
    create: (context) => ({
      Program(node) {
        if (!isSource(context.filename)) return;
        graph ??= readGraph(root);
        const file = bare(context.filename);
        for (const target of importsOf(context.filename, context.sourceCode.text)) {
          const [here, there] = [dirname(file), dirname(target)];
          const report = (path) =>
            context.report({ node, message: `${relative(root, path)} is imported here, and imports back` });
          if (reaches(graph, target, file)) report(target);
          else if (areApart(here, there) && folderImports(there, here)) report(there);
        }
      },
    }),
  };
}
