import { clearedAt, underOwnEntries } from '../addon/exchange.js';
import { transact } from '../addon/tools.js';
import { isAbsence } from '../wire/adapter.js';
import type { Dated, Rule } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import { known } from '../wire/mark.js';
import { currentMark } from '../wire/sign-outs.js';
import { stampOf } from '../wire/stamps.js';
import { Early } from './early.js';
import { readItems, type Findings, type Found } from './items.js';
import { isErased } from './records.js';
import { restoreAll } from './restoring.js';
import type { Site } from './site.js';
import { sweepVoid } from './sweep.js';

/** How often a read is tried before it makes do with the records that the browser can read. */
const TRIES = 3;

/** Reads a cache's storage: first to restore it, and later for what only storage knows or holds. */
export class Reader {
  /** There until a read of the whole has worked. */
  early: Early | undefined;
  /** The page has no such storage. */
  isAbsent = false;
  /** Storage may hold records that a call has removed, and that this tab cannot name. */
  mustSweep = false;
  /** Those calls, and the latest clear. */
  calls: Rule[] = [];
  lastClear: Dated | undefined;
  /** How often this page has erased the storage. What was read before is not to be used. */
  erasures = 0;
  readonly #site: Site;
  #failures = 0;

  constructor(site: Site) {
    const time = clearedAt(site.cache);
    this.#site = site;
    this.early = new Early(site);
    // A clear from before `persist` counts too. A sign-out's does not: the mark says what that voids.
    if (time <= known.heardAt) return;
    this.lastClear = { stamp: stampOf(time + 1), since: 0 };
    site.replica.raiseFloor(this.lastClear.stamp);
  }

  /** Whether a read is owed. */
  get isBehind(): boolean {
    return !this.isAbsent && (this.mustSweep || !!this.early);
  }

  /** Reads all, or one key. Unless it `loads`, it only tidies. False if it must be tried again. */
  async read(only?: Fact, loads: boolean = !!this.early): Promise<boolean> {
    const site = this.#site;
    const { erasures, mustSweep, early } = this;
    const calls = this.calls.slice();
    let findings: Findings | undefined;
    if (!only) this.mustSweep = false;
    try {
      findings = await readItems(site, only, !!early);
      if (findings.failure) throw findings.failure.error;
      this.#failures = 0;
    } catch (error) {
      this.isAbsent = isAbsence(error);
      if (!this.#failures++) site.report(error);
    }
    const isDone = this.isAbsent || !this.#failures || (!!findings && this.#failures >= TRIES);
    transact(() => {
      currentMark();
      if (findings && erasures === this.erasures) this.#takeIn(findings, loads);
      if (!isDone) this.mustSweep ||= mustSweep;
      else if (early) [this.early, this.calls, this.mustSweep] = [undefined, [], false];
      else if (!only) this.calls = this.calls.filter((call) => !calls.includes(call));
      if (!site.isStopped) early?.rebase(isDone);
    });
    return isDone;
  }

  #takeIn({ found, newer, erasedAt }: Findings, loads: boolean): void {
    const site = this.#site;
    const { early } = this;
    const { place, replica } = site;
    early?.outrank([erasedAt, ...[...found, ...newer].map(({ head }) => head.stamp)]);
    replica.raiseFloor((place.erasedAt = Math.max(place.erasedAt, erasedAt)));
    // The last sign-out did not get to erase this storage.
    if (early && place.erasedAt < known.mark.at) sweepVoid(site, true).catch(site.report);
    const stays = ({ id, head }: Pick<Found, 'id' | 'head'>): boolean => {
      const isGone = isErased(head, place.erasedAt) || head.stamp < (this.lastClear?.stamp ?? -1);
      if (isGone) site.keep(id);
      return !isGone;
    };
    newer.forEach(stays);
    const restore = (): void => restoreAll(site, found.filter(stays), this.calls, loads);
    if (early && !site.isStopped) underOwnEntries(site.cache, restore);
    else restore();
  }
}
