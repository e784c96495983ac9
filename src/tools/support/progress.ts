import { setImmediate } from 'node:timers/promises';
import type { OnProgress, Progress } from '../../common/progress.js';

const PAUSE_EVERY_MS = 100;

export interface CallOptions {
  /** Hears from a long fit or check, a few times a second and at its end. */
  onProgress?: OnProgress;
  /** Stops the call. Without workers, only a check, screen or simulation can be stopped. */
  signal?: AbortSignal;
  /** The caller shows a tool's page, so a tool that has one also replies with its `view`. */
  wantsView?: boolean;
}

/** Pauses now and then, so that messages go out and a cancellation can come in. */
export function progressFor({ onProgress, signal }: CallOptions): Progress {
  let lastPause = -Infinity;
  return async (done, total) => {
    if (done < total && performance.now() - lastPause < PAUSE_EVERY_MS) return;
    onProgress?.(done, total);
    await setImmediate();
    lastPause = performance.now();
    signal?.throwIfAborted();
  };
}

/** A fit that ends within the first interval reports nothing. */
export function throttled({ onProgress }: CallOptions): OnProgress {
  let last = performance.now();
  return (done, total) => {
    if (performance.now() - last < PAUSE_EVERY_MS) return;
    last = performance.now();
    onProgress?.(done, total);
  };
}
