import { dirname, relative, resolve, sep } from 'node:path';

const ROOT = resolve(import.meta.dirname, '..');

/** The folders that each part may import, and which bare specifiers. Other parts may import anything. */
const TABLE = {
  shared: { folders: [], bare: /^$/ },
  firmware: { folders: ['shared'], bare: /^(?!node:|loadmix)/ },
  aggregator: { folders: ['shared'], bare: /^(?!loadmix)/ },
  simulator: { folders: ['shared', 'aggregator'], bare: /^(?!loadmix)/ },
};

const partOf = (path) => relative(ROOT, path).split(sep)[0];

/** An ESLint rule that holds the import table of docs/architecture.md, dynamic and type imports included. */
export const importTable = {
  meta: { type: 'problem', schema: [] },
  create(context) {
    const part = partOf(context.filename);
    const row = TABLE[part];
    if (!row) return {};
    const isTest = context.filename.endsWith('.test.ts');
    const folders = [part, ...row.folders, ...(isTest ? ['testing'] : [])];

    function check({ source }) {
      const specifier = source?.value;
      if (typeof specifier !== 'string') return;
      const allowed = specifier.startsWith('.')
        ? folders.includes(partOf(resolve(dirname(context.filename), specifier)))
        : isTest || row.bare.test(specifier);
      if (!allowed) context.report({ node: source, message: `${part}/ may not import "${specifier}"` });
    }
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};
