import { setTimeout as sleep } from 'node:timers/promises';
import { seeded, type Random } from '../../../bench/workloads/random.js';
import type { Tab } from '../../support/tabs.js';
import type { Run } from './run.js';

/** How often each step is taken, relative to the others. */
export type Mix = Partial<Record<keyof Player['steps'], number>>;

const STEPS_IN_ROUND = 20;
const KEYS = 24;

/** What a call gives if its page went away first. */
function unanswered(error: Error): object {
  if (/In the tab/.test(error.message)) throw error;
  return {};
}

/** One of the tabs, and what happens to it. */
export class Player {
  tab!: Tab;
  /** The page began during a sign-out, so nobody knows whose it is. It sits out the round. */
  isInDoubt = false;
  readonly #run: Run;
  readonly #random: Random;

  constructor(run: Run, seed: number) {
    this.#run = run;
    this.#random = seeded(seed);
  }

  readonly steps = {
    write: () => this.#sometimesAwait(this.#change('write')),
    delete: () => this.#sometimesAwait(this.#change('delete')),
    count: () => {
      this.#run.operations++;
      return this.#sometimesAwait(this.#run.history.count(this.#call('app.count()')));
    },
    order: () => {
      const id = ++this.#run.operations;
      return this.#sometimesAwait(this.#run.plan.orders.place(id, this.#call(`app.order(${id})`)));
    },
    reload: () => this.#start(() => this.tab.reload()),
    close: () => this.tab.close().then(() => this.open()),
    freeze: async () => {
      await this.tab.freeze();
      await sleep(this.#below(200));
      await this.tab.thaw();
    },
    pause: () => this.#pause(this.#below(200)),
    /** Long enough for the others to take its locks. */
    hang: () => this.#pause(6000 + this.#below(2000)),
  };

  open(): Promise<void> {
    const { profile, url } = this.#run.plan;
    return this.#start(async () => void (this.tab = await profile.open(url)));
  }

  async play(signsOut: boolean): Promise<void> {
    const signOutAt = signsOut ? this.#below(STEPS_IN_ROUND / 2) : -1;
    const weighted = Object.entries(this.#run.plan.mix);
    const total = weighted.reduce((sum, [, weight]) => sum + weight, 0);
    for (let step = 0; step < STEPS_IN_ROUND && !this.isInDoubt; step++) {
      if (step === signOutAt) await this.#run.signOut(this.tab);
      let point = this.#random() * total;
      const [name] = weighted.find(([, weight]) => (point -= weight) < 0)!;
      this.#run.tally[name] = (this.#run.tally[name] ?? 0) + 1;
      await this.steps[name]();
    }
  }

  async #start(load: () => Promise<void>): Promise<void> {
    const run = this.#run;
    const { user, signOutEdges } = run;
    await load();
    await this.tab.evaluate(
      `app.expectUsers('${user}', '${run.nextUser}'); app.start('${run.plan.storage}', true)`,
    );
    this.isInDoubt = signOutEdges % 2 === 1 || signOutEdges !== run.signOutEdges;
  }

  /** The page stops in an `alert`, and then writes before it has heard what it missed. */
  async #pause(milliseconds: number): Promise<void> {
    const opened = this.tab.nextAlert();
    this.#run.track(this.#change('write', 'alert();'));
    await opened;
    await sleep(milliseconds);
    await this.tab.resume();
  }

  #change(type: 'write' | 'delete', before = ''): Promise<void> {
    const [key, id] = [`note ${this.#below(KEYS)}`, ++this.#run.operations];
    const call = `${before} app.${type}('${key}', ${id}, ${this.#random() < 0.6})`;
    return this.#run.history.change({ type, key, id }, this.#call(call));
  }

  #call(script: string): Promise<object> {
    return this.tab.evaluate(script).catch(unanswered);
  }

  /** Half of all calls are still under way when the next step strikes. */
  async #sometimesAwait(work: Promise<void>): Promise<void> {
    this.#run.track(work);
    if (this.#random() < 0.5) await work;
  }

  #below(limit: number): number {
    return Math.floor(this.#random() * limit);
  }
}
