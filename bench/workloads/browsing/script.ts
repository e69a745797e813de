import { times } from '../fixtures.js';
import { seeded, zipf, type Random } from '../random.js';

/** The length of the visit, in ms. */
export const hour = 3_600_000;
/** How old data may be and still count as fresh, in ms. */
export const freshness = 60_000;
/** The simulation's step, in ms. Every event falls on one, so sampling at each step is exact. */
export const step = 50;

/** What the person does at one moment. */
export type Action = { keys: string[] } | { visible: boolean };

/** One hour in a shop, the same for every contender. */
export interface Script {
  actions: Map<number, Action>;
  /** How often the server's value for a key has changed by `time`. */
  versionAt(key: string, time: number): number;
  /** How long a request begun at `time` takes, in ms. */
  latencyAt(time: number): number;
}

const lists = 12;
const products = 300;
const meanTimeBetweenChanges = 300_000;

/** A log-normal length of time around `median`, in whole steps. */
function timeAround(random: Random, median: number, sigma: number): number {
  const normal = Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
  return Math.ceil((median * Math.exp(sigma * normal)) / step) * step;
}

function writeActions(random: Random): Map<number, Action> {
  const pickList = zipf(random, lists, 1);
  const pickProduct = zipf(random, products, 1);
  const actions = new Map<number, Action>();
  let list = pickList();
  let onList = false;
  let time = 0;

  while (time < hour) {
    // A list leads to a product. From a product, most people go back to the list they were on.
    onList = !onList && random() < 0.75;
    if (onList && random() < 0.3) list = pickList();
    const product = pickProduct();
    const page = onList ? [`list/${list}`] : [`product/${product}`, `reviews/${product}`];
    actions.set(time, { keys: ['account', 'basket', ...page] });
    time += timeAround(random, 12_000, 1.1);

    if (random() < 0.05) {
      actions.set(time, { visible: false });
      time += timeAround(random, 90_000, 0.8);
      actions.set(time, { visible: true });
      time += timeAround(random, 8000, 0.8);
    }
  }
  return actions;
}

/** Writes the hour that a seed stands for. */
export function writeScript(seed: number): Script {
  const random = seeded(seed);
  const actions = writeActions(random);
  const latencies = times(hour / 1000 + 1, () => timeAround(random, 200, 0.5));

  const changes = new Map<string, number[]>();
  const keys = [...actions.values()].flatMap((action) => ('keys' in action ? action.keys : []));
  for (const key of new Set(keys)) {
    const moments: number[] = [];
    for (let time = 0; time < hour; moments.push(time)) {
      time -= meanTimeBetweenChanges * Math.log(1 - random());
    }
    changes.set(key, moments);
  }

  return {
    actions,
    versionAt: (key, time) => changes.get(key)!.filter((moment) => moment <= time).length,
    latencyAt: (time) => latencies[Math.floor(time / 1000)]!,
  };
}
