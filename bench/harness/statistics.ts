/** The value below which `share` (0 to 1) of the samples lie. */
function quantile(samples: number[], share: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const position = (sorted.length - 1) * share;
  const below = sorted[Math.floor(position)]!;
  return below + (sorted[Math.ceil(position)]! - below) * (position % 1);
}

/** The middle sample. */
export function median(samples: number[]): number {
  return quantile(samples, 0.5);
}

/** Half the distance between the quartiles, as a share of the median. */
export function spread(samples: number[]): number {
  return (quantile(samples, 0.75) - quantile(samples, 0.25)) / 2 / median(samples);
}

/** The ratio of two medians, with the quartiles of the same ratio taken round by round. */
export interface Ratio {
  value: number;
  low: number;
  high: number;
}

/** Divides one contender's rounds by another's. */
export function ratioOf(top: number[], bottom: number[]): Ratio {
  const byRound = top.map((sample, round) => sample / bottom[round]!);
  return {
    value: median(top) / median(bottom),
    low: quantile(byRound, 0.25),
    high: quantile(byRound, 0.75),
  };
}
