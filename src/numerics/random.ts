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
