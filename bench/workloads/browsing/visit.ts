import { check } from '../trial.js';
import { createClient, type Client, type Reply, type Setup } from './clients.js';
import { FakeClock } from './clock.js';
import { freshness, hour, step, writeScript } from './script.js';

/** What one hour cost. Times are ms during which the page was visible; less is better in all. */
export interface Tally {
  requests: number;
  /** Times that a key came to show no value. */
  spinners: number;
  /** With a spinner anywhere on the page. */
  waiting: number;
  /** Showing any value that had since changed on the server. */
  outOfDate: number;
  /** Showing any value older than the freshness. */
  pastFreshness: number;
  mostEntries: number;
  meanEntries: number;
}

/** The keys on the page, and what each one shows. */
class Screen {
  readonly shown = new Map<string, Reply | undefined>();
  readonly #stops = new Map<string, () => void>();
  spinners = 0;

  constructor(readonly client: Client) {}

  /** As in React, what both pages show stays mounted. */
  navigate(keys: string[]): void {
    for (const [key, stop] of this.#stops) {
      if (keys.includes(key)) continue;
      stop();
      this.#stops.delete(key);
      this.shown.delete(key);
    }
    for (const key of keys.filter((key) => !this.#stops.has(key))) {
      this.#stops.set(
        key,
        this.client.watch(key, (reply) => this.#show(key, reply)),
      );
    }
  }

  #show(key: string, reply: Reply | undefined): void {
    const spinning = this.shown.has(key) && !this.shown.get(key);
    if (!reply && !spinning) this.spinners++;
    this.shown.set(key, reply);
  }
}

/** A spinner that outlasts this, in ms, means that a load was lost. */
const longestWait = 10_000;

async function visit(setup: Setup, seed: number): Promise<Tally> {
  const script = writeScript(seed);
  const clock = new FakeClock();
  const tally = { requests: 0, waiting: 0, outOfDate: 0, pastFreshness: 0, mostEntries: 0 };

  const client = createClient(setup, async (key) => {
    tally.requests++;
    await new Promise((resolve) => setTimeout(resolve, script.latencyAt(clock.elapsed)));
    return { key, version: script.versionAt(key, clock.elapsed), sentAt: clock.elapsed };
  });
  const screen = new Screen(client);
  let visible = true;
  let lastComplete = 0;
  let entrySteps = 0;

  for (let time = 0; time < hour; time += step) {
    await clock.advanceTo(time);
    const action = script.actions.get(time);
    if (action) {
      if ('keys' in action) screen.navigate(action.keys);
      else client.setVisible((visible = action.visible));
      await clock.advanceTo(time);
    }

    const entries = client.entriesHeld();
    entrySteps += entries;
    tally.mostEntries = Math.max(tally.mostEntries, entries);

    for (const [key, reply] of screen.shown) check('the key shown', reply?.key ?? key, key);
    const replies = [...screen.shown.values()].filter((reply) => reply !== undefined);
    const waiting = replies.length < screen.shown.size;
    if (!waiting) lastComplete = time;
    if (time - lastComplete > longestWait) throw new Error(`A spinner is stuck at ${time} ms.`);

    if (!visible) continue;
    if (waiting) tally.waiting += step;
    if (replies.some(({ key, version }) => version < script.versionAt(key, time))) {
      tally.outOfDate += step;
    }
    if (replies.some(({ sentAt }) => time - sentAt >= freshness)) tally.pastFreshness += step;
  }
  return { ...tally, spinners: screen.spinners, meanEntries: entrySteps / (hour / step) };
}

export default { visit };
