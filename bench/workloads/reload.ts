import { QueryObserver } from '@tanstack/react-query';
import { createCache } from 'halflife-cache';
import { SWRConfig } from 'swr';
import {
  allChanged,
  deepDocument,
  oneChanged,
  onePutFirst,
  unchanged,
  type Answers,
} from './answers.js';
import { halflife, jsonParse, swr, tanstack } from './contenders.js';
import { lifetime } from './fixtures.js';
import { createQueryClient } from './peers.js';
import { check, trialRunner, type Trial, type Trials } from './trial.js';

/** One watched key, whose loader answers at once. */
interface Store {
  reload(): Promise<unknown>;
  write(value: unknown): unknown;
  read(): unknown;
}

type Load = () => Promise<unknown>;

interface Variant {
  /** The old value was written by the app, and not left by a reload. */
  isWritten?: boolean;
  /** Halflife has this byte limit, and so measures each value. */
  maxBytes?: number;
}

const stores: Record<string, (load: Load, variant: Variant) => Store> = {
  [halflife](load, { maxBytes }) {
    const cache = createCache<string, unknown>({ load, lifetime, maxBytes });
    cache.watch('rows').subscribe();
    return {
      reload: () => cache.refresh('rows'),
      write: (value) => cache.set('rows', value),
      read: () => cache.peek('rows'),
    };
  },
  [tanstack](queryFn) {
    const client = createQueryClient();
    const queryKey = ['rows'];
    const observer = new QueryObserver(client, { queryKey, queryFn, staleTime: lifetime });
    observer.subscribe(() => {});
    return {
      reload: () => observer.refetch(),
      write: (value) => client.setQueryData(queryKey, value),
      read: () => client.getQueryData(queryKey),
    };
  },
  // SWR reloads only inside a component. This is the comparison that its hook makes of an answer:
  // it stops at the first difference, and then keeps nothing of the old value.
  [swr](load) {
    const { compare } = SWRConfig.defaultValue;
    let data: unknown;
    return {
      async reload() {
        const answer = await load();
        if (!compare(data, answer)) data = answer;
      },
      write: (value) => (data = value),
      read: () => data,
    };
  },
};

/** Times one reload, from the old answer to the new. Each answer is newly parsed, untimed. */
async function reloadTrial(contender: string, texts: string[], variant: Variant): Promise<Trial> {
  const [before, after] = texts as [string, string];
  let answer: unknown = JSON.parse(before);
  let old: unknown;
  let loads = 0;
  const store = stores[contender]!(async () => (loads++, answer), variant);
  await store.reload();
  return {
    operations: 1,
    expected: 1,
    async prepare() {
      answer = JSON.parse(before);
      await (variant.isWritten ? store.write(answer) : store.reload());
      old = store.read();
      answer = JSON.parse(after);
      loads = 0;
    },
    async run() {
      await store.reload();
      return loads;
    },
    verify: () => check('whether the value is the old one', store.read() === old, before === after),
    finish() {
      const value = store.read();
      check('whether the value is the answer', JSON.stringify(value) === after, true);
      if (!Array.isArray(value)) return;
      const oldRows = new Set(old as unknown[]);
      return { kept: value.filter((row) => oldRows.has(row)).length };
    },
  };
}

function reloads(answersOf: (size: number) => Answers, variant: Variant = {}): Trials {
  const textsOf = (size: number): string[] => answersOf(size).map((value) => JSON.stringify(value));
  const trials: Trials = {
    [jsonParse](size) {
      const text = textsOf(size)[1]!;
      return { operations: 1, expected: 1, run: () => Number(!!JSON.parse(text)) };
    },
  };
  for (const name in stores) trials[name] = (size) => reloadTrial(name, textsOf(size), variant);
  return trials;
}

export default trialRunner({
  same: reloads(unchanged),
  one: reloads(oneChanged),
  first: reloads(onePutFirst),
  all: reloads(allChanged),
  written: reloads(unchanged, { isWritten: true }),
  sized: reloads(oneChanged, { maxBytes: 1e9 }),
  deep: reloads(deepDocument),
});
