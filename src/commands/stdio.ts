import { setFlagsFromString } from 'node:v8';
import { withoutUndefined } from '../common/settings.js';
import { DEFAULT_WORKERS } from '../server/http/settings.js';
import { Toolkit } from '../tools/toolkit.js';
import type { CommandLine } from './flags.js';

const CALL_SECONDS = 900;

export async function run(line: CommandLine): Promise<void> {
  // A worker's young heap starts small and grows by collections, which took a fifth of its first large fit.
  setFlagsFromString('--min-semi-space-size=16');
  const toolkit = new Toolkit({
    workers: DEFAULT_WORKERS,
    maxCallSeconds: CALL_SECONDS,
    ...withoutUndefined(line.engineSettings()),
  });
  // The first worker starts on another core while the SDK loads.
  const { serveStdio } = await import('../server/stdio.js');
  await serveStdio(toolkit, process.stdin, process.stdout);
}
