/** The tools, callable without a transport. The MCP server, the command line and the library all go through here. */
import { LOCAL_CALLER } from '../workspace/store/folder.js';
import { Engine, type EngineSettings } from './engine.js';
import type { ToolReply } from './job.js';
import type { CallOptions } from './support/progress.js';
import type { ToolInput, ToolName, ToolOutput } from './table.js';

export type ToolkitOptions = Partial<EngineSettings>;

/** Each toolkit has its own datasets and results, unless it shares a store. */
export class Toolkit {
  private readonly engine: Engine;

  /** A server gives its one engine to a toolkit for each caller. */
  constructor(
    options: ToolkitOptions | Engine = {},
    private readonly caller = LOCAL_CALLER,
  ) {
    this.engine = options instanceof Engine ? options : new Engine(options);
  }

  /** The databases that `source:NAME` reaches. */
  get sourceNames(): string[] {
    return this.engine.sourceNames;
  }

  /** A tool's structured result. A refusal is thrown as a `ToolError`. */
  async call<Name extends ToolName>(
    name: Name,
    args: ToolInput<Name>,
    options?: CallOptions,
  ): Promise<ToolOutput<Name>> {
    return (await this.reply(name, args, options)).structured as ToolOutput<Name>;
  }

  /** As `call`, for a name and arguments that are not known to be right, and with the text for a model. */
  reply(name: string, args: unknown, options?: CallOptions): Promise<ToolReply> {
    return this.engine.run(this.caller, { tool: name, args, wantsView: options?.wantsView }, options);
  }

  /** The page of an HTML report. */
  async page(reportId: string): Promise<string> {
    return (await this.engine.run(this.caller, { read: 'page', id: reportId })).text;
  }

  /** All the rows of a screen, as CSV. */
  async table(resultId: string): Promise<string> {
    return (await this.engine.run(this.caller, { read: 'table', id: resultId })).text;
  }

  /** A stored result with every table. */
  async result(resultId: string): Promise<ToolOutput<'fit_estimator'>> {
    return JSON.parse(await this.resultJson(resultId)) as ToolOutput<'fit_estimator'>;
  }

  /** As `result`, in the text that a worker wrote. */
  async resultJson(resultId: string): Promise<string> {
    return (await this.engine.run(this.caller, { read: 'result', id: resultId })).text;
  }

  /** Ends the workers. An idle toolkit does not keep a process alive, so a script need not call it. */
  close(): Promise<void> {
    return this.engine.close();
  }
}
