/** How much of the server one caller may use. */
import type { ServerResponse } from 'node:http';
import { Refusal } from './exchange.js';

const MINUTE = 60_000;

const tooMany = (cause: string, seconds: number): Refusal =>
  new Refusal(429, `too_many_calls: ${cause}. Try again in ${seconds} s.`, { 'Retry-After': String(seconds) });

/** A bucket for each caller, which holds a minute's requests and fills at an even pace. */
export class RateLimit {
  private readonly buckets = new Map<string, { left: number; at: number }>();

  constructor(private readonly perMinute: number) {}

  spend(caller: string, count = 1): void {
    const { buckets, perMinute } = this;
    const now = performance.now();
    // The oldest come first, and a bucket that is full again needs no record.
    for (const [name, { at }] of buckets) {
      if (now - at < MINUTE) break;
      buckets.delete(name);
    }
    const { left: before, at } = buckets.get(caller) ?? { left: perMinute, at: now };
    const left = Math.min(perMinute, before + ((now - at) * perMinute) / MINUTE) - count;
    if (left < 0)
      throw tooMany(
        `you are over the rate limit of ${perMinute} requests a minute`,
        Math.ceil((-left * 60) / perMinute),
      );
    buckets.delete(caller);
    buckets.set(caller, { left, at: now });
  }
}

/** Responses of one kind that are open at once. */
export class OpenLimit {
  private readonly callers: string[] = [];

  constructor(
    private readonly noun: string,
    private readonly perCaller: number,
    private readonly inAll: number,
  ) {}

  get count(): number {
    return this.callers.length;
  }

  hold(caller: string, response: ServerResponse): void {
    const { callers, noun, perCaller } = this;
    if (callers.filter((each) => each === caller).length >= perCaller)
      throw tooMany(`you have ${perCaller} ${noun} open, which is the limit`, 1);
    if (callers.length >= this.inAll)
      throw new Refusal(503, `too_many_calls: the server has too many ${noun} open. Try again in 1 s.`, {
        'Retry-After': '1',
      });
    callers.push(caller);
    response.once('close', () => callers.splice(callers.indexOf(caller), 1));
  }
}
