import { readFileSync } from 'node:fs';
import { packagePath } from '../../aggregator/package-path.js';

export const { version: VERSION } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as {
  version: string;
};
