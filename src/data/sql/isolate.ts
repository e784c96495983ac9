/**
 * DuckDB runs in a process of its own. Its interrupt and its memory limit do not reach inside a single function call,
 * and a fault in native code would take the server's ids with it; a process can always be killed.
 */
import { type ChildProcess, fork } from 'node:child_process';
import { ToolError } from '../../common/errors.js';
import { childEnvironment } from '../child-environment.js';
import { packageFile } from '../package-files.js';
import type { Answer, Job, Reply } from './protocol.js';

const PROCESS_ENTRY = packageFile('dist/data/sql/process.js');

const SHRINK = 'Filter or aggregate earlier in the query, and check that each join has a condition.';

export function outOfMemory(): ToolError {
  return new ToolError('too_large', 'the query needs more than its memory limit', SHRINK);
}

const running = new Set<ChildProcess>();

/** Those of this thread. */
export function stopQueries(): void {
  for (const child of running) child.kill('SIGKILL');
}

export function runIsolated(job: Job, maxSeconds: number): Promise<Answer> {
  const child = fork(PROCESS_ENTRY, {
    serialization: 'advanced',
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    execArgv: [],
    env: childEnvironment(),
  });
  running.add(child);
  let timer: NodeJS.Timeout;
  return new Promise<Answer>((resolve, reject) => {
    const overTime = new ToolError(
      'too_large',
      `the query ran past its time limit of ${Math.round(maxSeconds)} s`,
      SHRINK,
    );
    timer = setTimeout(() => reject(overTime), 1000 * maxSeconds);
    child.on('message', (reply: Reply) =>
      'answer' in reply
        ? resolve(reply.answer)
        : reject(new ToolError(reply.error.code, reply.error.reason, reply.error.remedy)),
    );
    child.on('error', reject);
    child.on('exit', (code, signal) => {
      const stopped = new ToolError(
        'unreadable_file',
        `DuckDB stopped unexpectedly (${signal ?? code})`,
        `The file may be damaged, or memory short. ${SHRINK}`,
      );
      reject(stopped);
    });
    child.send(job);
  }).finally(() => {
    clearTimeout(timer);
    running.delete(child);
    child.kill('SIGKILL');
  });
}
