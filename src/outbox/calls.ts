import { Call, planInvalidations } from '../addon/mutations.js';
import { runAll } from '../addon/outbox.js';
import type { MutationOutcome } from '../index.js';
import type { Context } from './context.js';
import { errorOf, faultIn } from './errors.js';
import type { Effect } from './machine/events.js';
import type { Change, Queue } from './machine/state.js';
import type { Screen } from './screen.js';

type EffectOf<Type> = Extract<Effect, { type: Type }>;
type Outcome = MutationOutcome<unknown>;

/** What the caller of an item that was not accepted is told. */
const REASONS = {
  discarded: 'was discarded',
  erased: 'was erased by a sign-out',
  vanished: 'has left the storage, and no tab has said whether it was sent',
  disposed: 'was not sent before the outbox was disposed',
};

/** How items end for the app: its caches, callbacks and promises. */
export class Calls {
  readonly #context: Context;
  readonly #queue: Queue;
  readonly #screen: Screen;
  /** The calls made in this tab whose promises are open. */
  readonly #open = new Map<string, (result: Promise<unknown>) => void>();
  /** What the callbacks make of this tab's successes, until their items go. */
  readonly #landed = new Map<string, Promise<unknown>>();
  /** This tab's latest attempt. Its callbacks are skipped if a clear comes during it. */
  #attempt: Call<unknown> | undefined;

  constructor(context: Context, queue: Queue, screen: Screen) {
    this.#context = context;
    this.#queue = queue;
    this.#screen = screen;
  }

  /** The promise of a call. */
  open(id: string): Promise<unknown> {
    return new Promise((resolve) => this.#open.set(id, resolve));
  }

  /** An attempt starts in this tab. */
  attempt(change: Change): void {
    this.#attempt = this.#callOf(change);
  }

  /** This tab's success: writes the caches now, and gives the function that runs the callbacks. */
  land({ change, value }: EffectOf<'land'>): () => void {
    const call = this.#attempt!;
    const faults = this.#write(call, change.name, value, this.#screen.commits(change.id));
    return () => {
      const outcome: Outcome = faults.length ? call.fail(faults[0]) : { status: 'success', value };
      this.#landed.set(change.id, this.#conclude(call, change, outcome, !faults.length));
    };
  }

  /** An item has failed. Only the tab that made the attempt runs the callbacks. */
  fail({ change, error, failure }: EffectOf<'failed'>): void {
    if (failure) {
      const call = this.#attempt!;
      const result = this.#conclude(call, change, call.fail(failure.cause), true);
      return this.#settle(change.id, () => result);
    }
    // Nobody else would report a record that cannot be read.
    if (!change.name) this.#callOf(change).fail(errorOf(error));
    this.#settle(change.id, () => Promise.reject(errorOf(error)));
  }

  /** An item has left the queue. */
  end({ change, how, value }: EffectOf<'ended'>): void {
    const landed = this.#landed.get(change.id);
    this.#landed.delete(change.id);
    if (landed) return this.#settle(change.id, () => landed);
    if (how === 'accepted') {
      const call = this.#callOf(change);
      const commits = this.#screen.commits(change.id);
      for (const fault of this.#write(call, change.name, value, commits)) console.error(fault);
      return this.#settle(change.id, () => call.settle({ status: 'success', value }, {}));
    }
    // It may have been sent, so what it makes out of date is loaded again.
    const invalidates = this.#context.definitions.get(change.name)?.invalidates;
    if (how === 'vanished' && Array.isArray(invalidates)) {
      this.#write(this.#callOf(change), change.name, undefined, []);
    }
    this.abandon(change, how);
  }

  /** Rejects the promise of an item that this tab will not see accepted. */
  abandon({ id, name }: Change, why: keyof typeof REASONS): void {
    const text = `"${name}" ${REASONS[why]}`;
    this.#settle(id, () => Promise.reject(faultIn(this.#context.name, text, Error, 'AbortError')));
  }

  #callOf({ id, name, input }: Change): Call<unknown> {
    return new Call(input, this.#screen.scopeOf(id), this.#context.definitions.get(name)?.meta);
  }

  #settle(id: string, result: () => Promise<unknown>): void {
    this.#open.get(id)?.(result());
    this.#open.delete(id);
  }

  /** Runs the commits and an item's `invalidates`. Gives what that threw, if anything. */
  #write(call: Call<unknown>, name: string, value: unknown, commits: (() => void)[]): unknown[] {
    const definition = this.#context.definitions.get(name);
    // The caches may hold another person's data by now.
    if (!definition || this.#queue.mode !== 'active') return [];
    const { invalidates = [] } = definition;
    const invalidate = (): void => {
      const list = typeof invalidates === 'function' ? invalidates(value, call.input) : invalidates;
      planInvalidations(list)(call.scope);
    };
    try {
      call.apply(() => runAll([...commits, invalidate]), definition);
      return [];
    } catch (fault) {
      return [fault];
    }
  }

  #conclude(
    call: Call<unknown>,
    { name }: Change,
    outcome: Outcome,
    announces: boolean,
  ): Promise<unknown> {
    const definition = this.#context.definitions.get(name)!;
    const announced = announces ? call.announce(outcome, definition) : Promise.resolve(outcome);
    const result = announced.then((final) => call.settle(final, definition));
    result.catch(() => {});
    return result;
  }
}
