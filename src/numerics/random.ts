import seedrandom from 'seedrandom';

export interface Random {
  uniform(): number;
  normal(): number;
  /** 32 random bits. */
  bits(): number;
}

export function createRandom(seed: number): Random {
  const generator = seedrandom.alea(String(seed));
  return {
    uniform: () => generator(),
    normal: () => Math.sqrt(-2 * Math.log(1 - generator())) * Math.cos(2 * Math.PI * generator()),
    bits: () => generator.int32(),
  };
}

/** Fisher and Yates, in place. */
export function shuffle<Item>(items: Item[], random: Random): Item[] {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(random.uniform() * (last + 1));
    [items[last], items[other]] = [items[other], items[last]];
  }
  return items;
}

/** As many again, with replacement. */
export function resample<Item>(items: readonly Item[], random: Random): Item[] {
  return items.map(() => items[Math.floor(random.uniform() * items.length)]);
}
