/** Who gets a worker next. No caller may hold more than a share of them, so one's long fits do not stall the others. */
export class Turns {
  private readonly running: string[] = [];
  private readonly waiting: { caller: string; start: () => void }[] = [];

  constructor(
    private readonly size: number,
    private readonly share: number,
  ) {}

  /** Rejects with the signal's reason if that comes before the turn. */
  async take<Value>(caller: string, signal: AbortSignal, work: () => Promise<Value>): Promise<Value> {
    signal.throwIfAborted();
    await new Promise<void>((resolve, reject) => {
      const leave = (): void => {
        this.waiting.splice(this.waiting.indexOf(place), 1);
        reject(signal.reason as Error);
      };
      const place = { caller, start: () => resolve(signal.removeEventListener('abort', leave)) };
      signal.addEventListener('abort', leave, { once: true });
      this.waiting.push(place);
      this.admit();
    });
    try {
      return await work();
    } finally {
      this.running.splice(this.running.indexOf(caller), 1);
      this.admit();
    }
  }

  private admit(): void {
    const hasRoom = ({ caller }: { caller: string }): boolean =>
      this.running.filter((each) => each === caller).length < this.share;
    for (let next; this.running.length < this.size && (next = this.waiting.findIndex(hasRoom)) >= 0;) {
      const [{ caller, start }] = this.waiting.splice(next, 1);
      this.running.push(caller);
      start();
    }
  }
}
