/** A signal from another thread fires only when this one's event loop turns. A flag in shared memory is seen at once. */
const flags = new WeakMap<AbortSignal, Int32Array>();

export function newFlag(): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT));
}

export function raise(flag: Int32Array): void {
  Atomics.store(flag, 0, 1);
}

export function withFlag(signal: AbortSignal, flag: Int32Array): AbortSignal {
  flags.set(signal, flag);
  return signal;
}

/** For code that blocks its thread. */
export function isStopped(signal: AbortSignal | undefined): boolean {
  if (!signal) return false;
  const flag = flags.get(signal);
  return signal.aborted || (flag !== undefined && Atomics.load(flag, 0) === 1);
}
