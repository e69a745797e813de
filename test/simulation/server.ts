import { HttpError } from 'halflife-cache';
import type { Clock } from './clock.js';
import { KEYS, SECOND } from './program.js';

/** What the server gives for a key, or for one page of the feed. */
export interface Doc {
  /** The session that it was asked for in. */
  session: number;
  /** A bit for each change that it holds. The lowest is there from the start. */
  changes: bigint;
  /** The number of the mutation that the server took last. */
  title: number;
}

export const bitOf = (change: number) => 1n << BigInt(change);

/** The truth about one key in one session, and what the app has been told of it. */
export class Topic {
  changes = 1n;
  title = 0;
  /** When each change was made, and when the app was told of it. */
  readonly madeAt: number[] = [0];
  readonly toldAt: number[] = [0];
  told = 1n;
  /** The changes of mutations that have had no answer yet. */
  pending = 0n;
  /** The changes that are made by mutations with layers. */
  layered = 0n;
  /** Whether the server has taken mutations in another order than they were made in. */
  isReordered = false;

  constructor(readonly session: number) {}

  get doc(): Doc {
    return { session: this.session, changes: this.changes, title: this.title };
  }

  newChange() {
    return this.madeAt.push(Infinity) - 1;
  }

  apply(change: number, now: number) {
    this.changes |= bitOf(change);
    this.madeAt[change] = now;
  }

  tell(change: number, now: number) {
    this.told |= bitOf(change);
    this.toldAt[change] = now;
  }
}

/** The feed starts at page 2. Page 0 is empty, and has no cursors. */
export const FIRST_PAGE = 2;
export const LAST_PAGE = 6;
export const RETRY_AFTER = 8 * SECOND;

const refusal = (status: number, headers = {}) =>
  new HttpError(new Response(null, { status, headers }));
const ERRORS = {
  401: refusal(401),
  429: refusal(429, { 'Retry-After': String(RETRY_AFTER / SECOND) }),
  503: refusal(503),
  offline: new TypeError('Failed to fetch'),
};

/** Holds the truth. It reads a value when a request arrives, and answers after its latency. */
export class Server {
  session = 0;
  topics: Record<string, Topic>;
  readonly outages = new Set<{ key?: string; kind: string }>();

  constructor(
    readonly clock: Clock,
    readonly settings,
    readonly onFailure: (key: string) => void,
  ) {
    this.newSession();
  }

  /** Another user, with other data. */
  newSession() {
    this.session++;
    this.topics = Object.fromEntries(KEYS.map((key) => [key, new Topic(this.session)]));
  }

  outageAt(key: string) {
    for (const outage of this.outages) if ((outage.key ?? key) === key) return outage.kind;
  }

  async get(key: string, context): Promise<Doc> {
    const { clock, settings } = this;
    const { doc } = this.topics[key];
    const outage = this.outageAt(key);
    const signal = settings.abortable ? context.signal : undefined;
    if (outage === 'silence' && settings.timeout) {
      clock.after(settings.timeout, () => this.onFailure(key));
      this.onFailure(key);
      return new Promise(() => {});
    }
    if (settings.latency)
      await clock.sleep(settings.latency * (settings.jitter ? clock.random() : 1));
    if (signal?.aborted) throw signal.reason;
    if (outage) {
      this.onFailure(key);
      throw ERRORS[outage] ?? ERRORS[503];
    }
    if (settings.noStore) context.expireIn(0);
    return doc;
  }

  async getPage(key: string, cursor: number, context) {
    const doc = await this.get(key, context);
    const next = cursor && cursor < LAST_PAGE ? cursor + 1 : null;
    return { ...doc, cursor, next, previous: cursor ? cursor - 1 : null };
  }
}
