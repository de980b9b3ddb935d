import { TestBuild } from '../test-build.js';
import { runOnEsp32 } from './esp32.js';

export default function main(): void {
  runOnEsp32((board) => new TestBuild(board));
}
