/** Works a value out when it is first asked for, and keeps it. */
export function once<Value>(make: () => Value): () => Value {
  let known: { value: Value } | undefined;
  return () => (known ??= { value: make() }).value;
}
