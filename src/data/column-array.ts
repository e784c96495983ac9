/** From this size on, an array is worth a buffer of its own between threads. */
export const LARGE_ARRAY_BYTES = 2 ** 20;

/** A large column is made in shared memory, where it will be kept, so that it need not be copied there. */
export function columnArray<Values>(
  Kind: { new (buffer: ArrayBufferLike): Values; BYTES_PER_ELEMENT: number },
  length: number,
): Values {
  const nBytes = length * Kind.BYTES_PER_ELEMENT;
  return new Kind(nBytes < LARGE_ARRAY_BYTES ? new ArrayBuffer(nBytes) : new SharedArrayBuffer(nBytes));
}
