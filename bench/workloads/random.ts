/** Gives the next number in [0, 1). */
export type Random = () => number;

/** A repeatable stream of numbers: a Weyl sequence, scrambled by MurmurHash3's finalizer. */
export function seeded(seed: number): Random {
  let state = seed;
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let bits = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

/** The numbers below `count`, in an order that is the same on every run. */
export function shuffled(count: number): number[] {
  const random = seeded(count);
  const order = Array.from({ length: count }, (_, index) => index);
  for (let last = count - 1; last > 0; last--) {
    const other = Math.floor(random() * (last + 1));
    [order[last], order[other]] = [order[other]!, order[last]!];
  }
  return order;
}

/** Draws ranks below `count`, where rank r has a weight of 1 / (r + 1) ** `exponent`. */
export function zipf(random: Random, count: number, exponent: number): () => number {
  let total = 0;
  const running = Array.from({ length: count }, (_, rank) => (total += (rank + 1) ** -exponent));
  return () => {
    const point = random() * total;
    let low = 0;
    let high = count - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (running[middle]! < point) low = middle + 1;
      else high = middle;
    }
    return low;
  };
}
