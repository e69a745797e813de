import type { Cache, Scope, ScopeEvent } from 'halflife-cache';
import { formatDuration, formatEntries } from './format.js';
import { preview } from './preview.js';

/** How many events the timeline keeps. */
const KEPT_EVENTS = 500;

const SAMPLE_INTERVAL = 1000;
const KEPT_SAMPLES = 60;
/** Each point of the plot covers this many samples, since one second's reads are too few. */
const SAMPLES_PER_POINT = 10;

/** An event, as text: it keeps no key, value or cache alive. */
export interface EventLine {
  readonly id: number;
  readonly at: number;
  readonly type: ScopeEvent['type'];
  readonly cache: string;
  readonly key: string;
  readonly detail: string;
}

interface Sample {
  readonly hits: number;
  readonly reads: number;
  /** The recent hit rate, carried on while there are no reads. */
  readonly rate: number | undefined;
}

/** What a cache is called on screen. */
export function titleOf(cache: Cache): string {
  return cache.name || '(unnamed)';
}

/** The recent past of a scope: its latest events, and each cache's hit rate. Both are bounded. */
export class Recorder {
  readonly #scope: Scope;
  readonly #samples = new WeakMap<Cache, Sample[]>();
  #ring: EventLine[] = [];
  #eventCount = 0;

  constructor(scope: Scope) {
    this.#scope = scope;
  }

  /** Records until the returned function is called. */
  start(): () => void {
    // Unlike a cache's own stream, the scope's does not keep the cache alive.
    const subscription = this.#scope.events$.subscribe((event) => this.#note(event));
    const timer = setInterval(() => this.#sample(), SAMPLE_INTERVAL);
    subscription.add(() => clearInterval(timer));
    return () => subscription.unsubscribe();
  }

  /** The kept events, newest first. */
  events(): EventLine[] {
    const oldest = this.#eventCount % KEPT_EVENTS;
    return [...this.#ring.slice(oldest), ...this.#ring.slice(0, oldest)].reverse();
  }

  /** Empties the timeline. */
  forgetEvents(): void {
    this.#ring = [];
    this.#eventCount = 0;
  }

  /** A cache's hit rate each second, oldest first, from its first read on. */
  hitRates(cache: Cache): number[] {
    return (this.#samples.get(cache) ?? []).flatMap(({ rate }) => rate ?? []);
  }

  #note(event: ScopeEvent): void {
    const id = this.#eventCount++;
    const at = Date.now();
    this.#ring[id % KEPT_EVENTS] = {
      id,
      at,
      type: event.type,
      cache: titleOf(event.cache),
      key: 'key' in event ? preview(event.key) : '',
      detail: detailOf(event, at),
    };
  }

  #sample(): void {
    for (const cache of this.#scope.caches()) {
      const { hits, misses } = cache.stats();
      const reads = hits + misses;
      const samples = this.#samples.get(cache) ?? [];
      const base = samples.at(-SAMPLES_PER_POINT) ?? { hits: 0, reads: 0 };
      const last = samples.at(-1);
      const hasNewReads = reads > (last?.reads ?? 0);
      const rate = hasNewReads ? (hits - base.hits) / (reads - base.reads) : last?.rate;
      this.#samples.set(cache, [...samples.slice(1 - KEPT_SAMPLES), { hits, reads, rate }]);
    }
  }
}

function detailOf(event: ScopeEvent, now: number): string {
  switch (event.type) {
    case 'set':
      return event.expiresAt < Infinity ? `for ${formatDuration(event.expiresAt - now)}` : '';
    case 'load':
      return `took ${formatDuration(event.duration)}`;
    case 'refresh':
      return `${formatDuration(event.remaining)} left`;
    case 'keep':
      return `${formatDuration(event.overdue)} overdue`;
    case 'evict':
      return event.reason === 'bytes' ? 'byte limit' : 'entry limit';
    case 'clear':
      return formatEntries(event.count);
    case 'error':
      return `${event.source}: ${preview(event.error)}`;
    default:
      return '';
  }
}
