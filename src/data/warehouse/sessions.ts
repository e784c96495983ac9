/** One call's connections to the sources that it reads. */
import { type ErrorCode, ToolError } from '../../common/errors.js';
import { isStopped } from '../../common/stop-flag.js';
import { overTime, sourceFault } from './faults.js';
import type { Line } from './line/line.js';
import { type Answers, HANG_UP_MS, type Request, type SqlColumn } from './line/protocol.js';
import { keepLine, takeLine } from './line/spare.js';
import type { EngineName, Session, Value } from './remote-table.js';
import type { Source } from './sources.js';

const DEFAULT_MAX_SECONDS = 600;
/** For starting the process and logging in. */
const MAX_OPEN_SECONDS = 20;
/** After one of these the connection is not used again. */
const FATAL: readonly ErrorCode[] = ['source_unavailable', 'timed_out', 'cancelled', 'unreadable_file'];

export interface SessionLimits {
  /** Of each statement. */
  maxSeconds?: number;
  /** The call's own. */
  signal?: AbortSignal;
}

/** It connects at its first statement. */
export class SourceSession implements Session {
  readonly engine: EngineName;
  readonly source: string;
  /** Sent to the source, and so not counting those that the cache answered. */
  nStatements = 0;
  /** What ended the connection. Every later statement throws it too. */
  fault?: ToolError;
  readonly #source: Source;
  private readonly maxSeconds: number;
  private readonly signal?: AbortSignal;
  private readonly answered = new Map<string, Value[][]>();
  private line?: Line;
  private hasErred = false;

  constructor(source: Source, { maxSeconds = DEFAULT_MAX_SECONDS, signal }: SessionLimits = {}) {
    this.#source = source;
    this.engine = source.engine;
    this.source = source.name;
    this.maxSeconds = maxSeconds;
    this.signal = signal;
  }

  rows(sql: string): Value[][] {
    if (this.fault) throw this.fault;
    const rows = this.answered.get(sql) ?? this.freshRows(sql);
    this.answered.set(sql, rows);
    return rows.map((row) => [...row]);
  }

  /** Past the cache, to see whether a table has changed. */
  freshRows(sql: string): Value[][] {
    return this.ask({ kind: 'rows', sql }, this.startStatement());
  }

  /** A long answer, some thousands of rows at a time. A fault may follow a batch. No other statement may run meanwhile. */
  *batches(sql: string): Generator<Value[][], void> {
    const deadline = this.startStatement();
    const statement = this.nStatements;
    this.ask({ kind: 'scan', sql }, deadline);
    for (let batch; (batch = this.ask({ kind: 'next' }, deadline));) {
      yield batch;
      if (this.nStatements !== statement) throw new Error('a statement was run in the middle of a scan');
    }
  }

  /** Of what follows FROM: a quoted name, or a SELECT in brackets. */
  columns(relation: string): SqlColumn[] {
    return this.ask({ kind: 'columns', relation }, this.startStatement());
  }

  /** It waits for the connection to go, and with it any lock on a file, unless the call has been cancelled. */
  close(): void {
    const { line } = this;
    if (!line) return;
    this.line = undefined;
    const deadline = performance.now() + HANG_UP_MS;
    const givesUp = (): boolean => isStopped(this.signal) || performance.now() > deadline;
    // After any error the process may hold something half open, so only one that met none serves again.
    if (!this.hasErred && !this.fault) {
      line.send({ kind: 'close' });
      const reply = line.receive(givesUp);
      if (reply && 'answer' in reply) return keepLine(line);
    }
    line.send('hang up');
    for (let reply; (reply = line.receive(givesUp));) if ('ended' in reply) return;
  }

  /** Returns the time by which it must have ended. */
  private startStatement(): number {
    if (this.fault) throw this.fault;
    if (!this.line) this.open();
    this.nStatements++;
    return performance.now() + 1000 * this.maxSeconds;
  }

  private open(): void {
    this.line = takeLine();
    try {
      const request = { kind: 'open', source: this.#source, maxSeconds: this.maxSeconds } as const;
      this.ask(request, performance.now() + 1000 * MAX_OPEN_SECONDS);
    } catch (error) {
      this.fail(error as ToolError);
    }
  }

  private ask<Asked extends Request>(request: Asked, deadline: number): Answers[Asked['kind']] {
    const { line } = this;
    if (!line) throw this.fault ?? new Error('the session was closed in the middle of a scan');
    const givesUp = (): boolean => isStopped(this.signal) || performance.now() > deadline;
    if (givesUp()) this.fail(this.whyGivenUp(request));
    line.send(request);
    const reply = line.receive(givesUp);
    if (!reply) this.fail(this.whyGivenUp(request));
    if ('answer' in reply) return reply.answer as Answers[Asked['kind']];
    if ('ended' in reply) {
      this.line = undefined;
      this.fail(sourceFault(this.#source, 'lost', `the process that reads it ended with ${reply.ended}`));
    }
    this.hasErred = true;
    const error = new ToolError(reply.error.code, reply.error.reason, reply.error.remedy);
    if (FATAL.includes(error.code)) this.fail(error);
    throw error;
  }

  private whyGivenUp({ kind }: Request): ToolError {
    if (isStopped(this.signal))
      return new ToolError('cancelled', 'the call was cancelled', 'Call again if it is needed.');
    if (kind === 'open') return sourceFault(this.#source, 'unreachable', `no answer in ${MAX_OPEN_SECONDS} s`);
    return overTime(this.#source, this.maxSeconds);
  }

  private fail(fault: ToolError): never {
    this.fault = fault;
    this.close();
    throw fault;
  }
}

export class Sessions {
  private readonly opened = new Map<string, SourceSession>();

  constructor(private readonly limits: SessionLimits = {}) {}

  /** The same one throughout the call, so that PostgreSQL shows it one snapshot. */
  of(source: Source): SourceSession {
    const session = this.opened.get(source.name) ?? new SourceSession(source, this.limits);
    this.opened.set(source.name, session);
    return session;
  }

  /** A check that cannot run is often left out. If a lost source was the reason, the whole call must fail instead. */
  throwIfFailed(): void {
    for (const { fault } of this.opened.values()) if (fault) throw fault;
  }

  close(): void {
    for (const session of this.opened.values()) session.close();
  }
}
