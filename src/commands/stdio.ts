import { withoutUndefined } from '../common/validate.js';
import { DEFAULT_WORKERS } from '../server/http/settings.js';
import { serveStdio } from '../server/stdio.js';
import { Toolkit } from '../tools/toolkit.js';
import type { CommandLine } from './flags.js';

const CALL_SECONDS = 900;

export async function run(line: CommandLine): Promise<void> {
  const toolkit = new Toolkit({
    workers: DEFAULT_WORKERS,
    maxCallSeconds: CALL_SECONDS,
    ...withoutUndefined(line.engineSettings()),
  });
  await serveStdio(toolkit, process.stdin, process.stdout);
}
