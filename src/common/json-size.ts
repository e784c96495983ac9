/** How much a JSON value holds. Keys count as characters, and each list, object and item as a value. */
export interface JsonSize {
  values: number;
  characters: number;
}

/** It stops at the limit, and uses no recursion, so neither the size nor the depth of `root` matters. */
export function isWithin(root: unknown, most: JsonSize): boolean {
  const found = [root];
  let characters = 0;
  for (const value of found) {
    if (typeof value === 'string') characters += value.length;
    if (typeof value !== 'object' || value === null) continue;
    if (ArrayBuffer.isView(value) || (Array.isArray(value) && value.length > most.values)) return false;
    for (const key of Object.keys(value)) {
      characters += key.length;
      if (found.push((value as Record<string, unknown>)[key]) > most.values) return false;
    }
  }
  return characters <= most.characters;
}
