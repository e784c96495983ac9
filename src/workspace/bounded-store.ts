/** How many evicted ids are remembered, each with a line on how to get it again. */
const MAX_REMEMBERED = 2000;

/** Holds entries up to a total size, and evicts the least recently used. The newest always stays. */
export class BoundedStore<Entry> {
  private readonly entries = new Map<string, { entry: Entry; size: number }>();
  private readonly remedies = new Map<string, string>();
  private totalSize = 0;

  constructor(
    private readonly capacity: number,
    private readonly sizeOf: (entry: Entry) => number,
    private readonly remedyFor: (entry: Entry) => string,
  ) {}

  /** Counts as a use. */
  get(id: string): Entry | undefined {
    const held = this.entries.get(id);
    if (!held) return undefined;
    this.entries.delete(id);
    this.entries.set(id, held);
    return held.entry;
  }

  set(id: string, entry: Entry): void {
    const size = this.sizeOf(entry);
    this.totalSize += size - (this.entries.get(id)?.size ?? 0);
    this.entries.delete(id);
    this.entries.set(id, { entry, size });
    this.remedies.delete(id);
    for (const [oldestId, oldest] of this.entries) {
      if (this.totalSize <= this.capacity || oldestId === id) break;
      this.entries.delete(oldestId);
      this.totalSize -= oldest.size;
      this.remedies.set(oldestId, this.remedyFor(oldest.entry));
    }
    for (const oldestId of this.remedies.keys()) {
      if (this.remedies.size <= MAX_REMEMBERED) break;
      this.remedies.delete(oldestId);
    }
  }

  /** How to get an evicted entry again; undefined for an id that was never here, or long ago. */
  remedy(id: string): string | undefined {
    return this.remedies.get(id);
  }
}
