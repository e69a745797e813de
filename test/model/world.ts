import { strictEqual } from 'node:assert';
import { createCache, pagedLoader } from 'halflife-cache';
import type { Clock } from './clock.js';
import { FIRST_CURSOR, indexOfKey, KEY_COUNT, keyAt, MAX_PAGES } from './data.js';
import { show, showEvent, sizeOf, tagsOf } from './data.js';
import { makeMove, showQuestion } from './delegate.js';
import { History } from './history.js';
import { policyOption } from './options.js';
import { Model } from './reference/state.js';
import { comeToRest } from './reference/whole.js';
import { Timeline } from './timeline.js';

/**
 * A real cache and the model, side by side. A step runs on the cache first, and notes each call
 * that it makes, those of subscribers too. The model then makes the same calls in the same order.
 */
export class World {
  readonly history = new History();
  readonly cache;
  readonly model: Model;
  readonly isHeard: boolean;
  /** The keys of this run, with those that come up most first. */
  readonly keys: number[];

  watchers = [];
  layers = [];
  /** Callers of `getOrLoad` who have a signal. */
  leavers = [];
  /** The calls of the loader that are not answered yet. */
  requests = [];
  /** For each key and end, the calls for a page that have failed, or may yet. */
  readonly failingPages = {};
  /** Each promise that was still pending after the last step, with what the model says of it. */
  promises = [];
  /** What subscribers are to do, one item for each thing that they hear. */
  reactions: (() => void)[] = [];
  /** The clock has jumped, and the timers have not caught up. */
  isLagging = false;
  readonly tally = { calls: 0, reactions: 0 };

  #turns = [];
  /** How many batches are open. The cache does not come to rest inside one. */
  #batches = 0;
  #names = 0;
  #faults: unknown[] = [];
  readonly #questions = Array(KEY_COUNT).fill(0);
  readonly #requestCounts = Array(KEY_COUNT).fill(0);

  constructor(
    readonly clock: Clock,
    { unheard, keys, ...settings },
  ) {
    const { hasLoader, abortable, tagged, ...rest } = settings;
    this.isHeard = !unheard;
    this.keys = keys;
    this.model = new Model(settings, new Timeline('event', this.isHeard), new Timeline('call'));
    this.cache = createCache({
      load: hasLoader ? this.#loader(abortable) : undefined,
      tags: tagged ? tagsOf : undefined,
      sizeOf,
      ...this.optionsFor(rest),
    });
    if (this.isHeard) this.cache.events$.subscribe(this.subscriber((event) => this.#hear(event)));
  }

  /** The model's settings as options of the cache. */
  optionsFor({ policy, ...options }) {
    if (options.delegate) {
      const methods = Object.entries(options.delegate);
      options.delegate = Object.fromEntries(
        methods.map(([method, moves]) => [method, (item) => this.#answer(method, moves, item)]),
      );
    }
    return { ...options, ...(policy && policyOption(policy)) };
  }

  /** A name that no other value or mark has. */
  newName(letter: string) {
    return `${letter}${++this.#names}`;
  }

  /** Makes a call on the cache now, and on the model after the step. Both must give the same. */
  call(onCache: () => unknown, onModel: () => unknown) {
    const turn = { onModel, isAtRest: !this.#batches && !this.isLagging, result: undefined };
    this.#turns.push(turn);
    this.tally.calls++;
    return (turn.result = onCache());
  }

  /** Runs code that the cache calls in the middle of a change. */
  withinChange(run: () => void) {
    this.#batches++;
    run();
    this.#batches--;
  }

  /** Follows a promise. Gives the caller by which the model says how it must settle. */
  follow(promiseOf: () => Promise<unknown>, onModel: (caller) => void) {
    const promise = { actual: 'pending', expected: 'pending' };
    const caller = (outcome) => {
      if (promise.expected === 'pending') promise.expected = show(outcome);
    };
    const settle = (outcome) => (promise.actual = show(outcome));
    this.promises.push(promise);
    this.call(
      () =>
        void promiseOf().then(settle, (error) =>
          settle(Object.assign(Error(), { name: error.name })),
        ),
      () => void onModel(caller),
    );
    return caller;
  }

  /** A subscriber that listens, and then makes the next reaction. RxJS would swallow its errors. */
  subscriber(listen: (news) => void) {
    return (news) => {
      try {
        listen(news);
        if (!this.isLagging) this.reactions.shift()?.();
      } catch (error) {
        this.#faults.push(error);
      }
    };
  }

  /** Has the model make the calls of this step, and checks that it saw all that the cache did. */
  replay() {
    const { model } = this;
    if (this.#faults.length) throw this.#faults[0];
    for (const [index, { onModel, isAtRest, result }] of this.#turns.splice(0).entries()) {
      if (isAtRest && index) comeToRest(model);
      const [actual, expected] = [show(result), show(onModel())];
      strictEqual(actual, expected, `call ${index} of the step gave ${actual}, not ${expected}`);
    }
    comeToRest(model);
    model.events.finish();
    model.calls.finish();
  }

  #hear(event) {
    const keys = event.type === 'clear' ? Array(KEY_COUNT).keys() : [indexOfKey(event.key)];
    for (const key of keys) {
      this.model.events.record(key, showEvent(event));
      this.history.hear(key, event);
    }
  }

  #answer(method: string, moves: string[], item) {
    const { cache, history } = this;
    const key = indexOfKey(item.key);
    this.model.calls.record(key, showQuestion(method, item));
    return makeMove(moves, key, this.#questions[key]++, {
      get: (other) => cache.get(keyAt(other)),
      set: (other, value) => cache.set(keyAt(other), history.written(value)),
      delete: (other) => cache.delete(keyAt(other)),
      invalidate: (other) => cache.invalidate(keyAt(other)),
    });
  }

  #loader(abortable: boolean) {
    return pagedLoader({
      first: FIRST_CURSOR,
      load: (realKey, cursor, context) =>
        new Promise((resolve, reject) => {
          const key = indexOfKey(realKey);
          const index = this.#requestCounts[key]++;
          const name = this.history.requested(`r${key}.${index}`);
          const signal = abortable ? context.signal : undefined;
          this.model.calls.record(key, `load ${cursor} after ${show(context.previous)}`);
          this.requests.push({ key, index, name, cursor, context, signal, resolve, reject });
        }),
      next: (page) => page.next,
      previous: (page) => page.previous,
      maxPages: MAX_PAGES,
    });
  }
}
