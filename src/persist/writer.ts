import { isText } from '../wire/changes.js';
import type { Fact } from '../wire/ledger.js';
import { under } from '../wire/shelf.js';
import { jobOf, saveJobs, type Job } from './batch.js';
import { headOf, isErased, recordsOf } from './records.js';
import { eraOf, markerId, recordId, type Due, type Site } from './site.js';

/** How many changes go into one transaction, so that no task is long. */
const CHUNK = 500;

const idOf = (due: Due): string => (isText(due) ? due : due.id!);
const isFact = (due: Due): due is Fact => !isText(due) && 'text' in due;
const isCopy = (due: Due): due is Fact => isFact(due) && due.isOwn === false;

/** Keeps track of what storage is behind in, and brings it up to date. */
export class Writer {
  readonly #site: Site;
  readonly #isHeldBack: (keyId: string) => boolean;
  readonly #dirty = new Map<string, Due>();
  readonly #refused = new Map<string, Due>();
  /** The ids that were handed over in a rush, or whose refusal was reported, since they changed. */
  readonly #rushed = new Set<string>();
  readonly #reported = new Set<string>();
  /** What was due when the cache ceased to be followed. */
  readonly #last = new Map<Due, Job>();
  #isFailing = false;
  #clears = 0;

  constructor(site: Site, isHeldBack: (keyId: string) => boolean) {
    this.#site = site;
    this.#isHeldBack = isHeldBack;
  }

  /** Whether anything waits to be tried again. */
  get hasRefusals(): boolean {
    return this.#refused.size > 0;
  }

  /** Whether what is due takes more than one transaction. */
  get isLong(): boolean {
    return this.#dirty.size > CHUNK || this.hasRefusals;
  }

  unsaved(id: string): Due | undefined {
    return this.#dirty.get(id) ?? this.#refused.get(id);
  }

  add(due: Due): void {
    const id = idOf(due);
    for (const list of [this.#refused, this.#rushed, this.#reported]) list.delete(id);
    this.#dirty.set(id, due);
  }

  /** Makes the refused due again, in another order, so that none is always the last to be tried. */
  retry(): void {
    for (const [id, due] of [...this.#refused].reverse()) this.#dirty.set(id, due);
    this.#refused.clear();
  }

  clear(): void {
    const { leftovers, spared } = this.#site;
    for (const list of [this.#dirty, this.#refused, this.#reported, leftovers, spared])
      list.clear();
    this.#clears++;
  }

  /** Fixes what is to be saved, as the cache may change from now on. */
  finish(): void {
    this.retry();
    for (const [id, due] of this.#dirty) {
      if (this.#mayGo(id)) this.#last.set(due, jobOf(this.#site, due));
      else this.#dirty.delete(id);
    }
  }

  /** Removes all of the cache's items, but for those of a sign-out that this tab has missed. */
  async wipe(): Promise<void> {
    const site = this.#site;
    const prefix = recordsOf(site.cache.name);
    if (!site.shelf.stamped) return void (await site.storage.clear(prefix));
    const era = site.replica.mark ? [under(eraOf(site))] : [];
    await site.shelf.write([], [[prefix, `${prefix}@`], ...era, under(markerId(site, ''))]);
  }

  /** Hands over what is due without waiting for a turn, as the page may not live to get one. */
  rush(): void {
    const { shelf } = this.#site;
    const jobs = [...this.#dirty, ...this.#refused]
      .filter(
        ([id, due]) => !this.#rushed.has(id) && this.#mayGo(id) && (shelf.stamped || !isCopy(due)),
      )
      .map(([id, due]) => (this.#rushed.add(id), this.#jobOf(due)));
    // It is all still due, so a page that lives on learns how it went.
    saveJobs(shelf, jobs, () => {}).catch(() => {});
  }

  /** Saves what is due now. False if anything had to wait, or was refused. */
  async save(): Promise<boolean> {
    const site = this.#site;
    const clears = this.#clears;
    const ids = [...this.#dirty.keys()].filter((id) => this.#mayGo(id));
    const isAll = ids.length === this.#dirty.size;
    this.#rushed.clear();
    while (ids.length && clears === this.#clears) {
      const some = ids.splice(0, site.shelf.stamped ? CHUNK : Infinity);
      const jobs = some.map((id) => this.#jobOf(this.#dirty.get(id)!));
      const stamps = jobs.map(({ due }) => (due as Fact).stamp);
      const refuse = (refused: Job[], error: unknown, isGeneral?: boolean): void => {
        if (clears === this.#clears) this.#refuse(refused, error, isGeneral);
      };
      for (const id of some) this.#dirty.delete(id);
      try {
        const wanted = site.shelf.stamped ? jobs : await this.#withoutOlderCopies(jobs);
        for (const error of await saveJobs(site.shelf, wanted, refuse)) site.report(error);
        for (const job of jobs) if (job.fault) refuse([job], job.fault.error);
        this.#isFailing &&= this.hasRefusals;
        this.#settle(jobs.filter(({ due }, index) => (due as Fact).stamp === stamps[index]));
      } catch (error) {
        refuse(jobs, error, true);
      }
    }
    return isAll && !this.hasRefusals;
  }

  #mayGo(id: string): boolean {
    return !this.#isHeldBack(id) && !this.#site.spared.has(recordId(this.#site, id));
  }

  #jobOf(due: Due): Job {
    return this.#last.get(due) ?? jobOf(this.#site, due);
  }

  /** With one id for each key, a copy of a peer's change could replace the peer's next one. */
  async #withoutOlderCopies(jobs: Job[]): Promise<Job[]> {
    const site = this.#site;
    const copies = jobs.map(({ due }) => due).filter(isCopy);
    if (!copies.length) return jobs;
    const prefix = recordId(site, copies.length > 1 ? '' : copies[0]!.id);
    const stored = new Map(await site.storage.read(prefix));
    return jobs.filter(({ due }) => {
      try {
        const head = isCopy(due) && headOf(stored.get(recordId(site, due.id)));
        return !(head && head.stamp > (due as Fact).stamp && !isErased(head, site.place.erasedAt));
      } catch {
        return true;
      }
    });
  }

  /** A failure is reported once: for a key until it changes, and for the storage until it works. */
  #refuse(jobs: Job[], error: unknown, isGeneral?: boolean): void {
    const { due: first } = jobs[0]!;
    const about = !isGeneral && jobs.length === 1 && isFact(first) ? first : undefined;
    const isKnown = about ? this.#reported.has(about.id) : this.#isFailing;
    for (const { due } of jobs) if (!this.#dirty.has(idOf(due))) this.#refused.set(idOf(due), due);
    if (about) this.#reported.add(about.id);
    else this.#isFailing = true;
    if (!isKnown) this.#site.report(error, about);
  }

  #settle(jobs: Job[]): void {
    const { leftovers, replica } = this.#site;
    const released: string[] = [];
    for (const { due, removals } of jobs) {
      if (!isFact(due) || this.#refused.has(due.id)) continue;
      due.saved = due.stamp;
      due.ids = due.ids?.slice(-1);
      for (const id of removals) leftovers.get(due.id)?.delete(id as string);
      if (!due.spot && !due.deleted && !due.isLocal && due.stamp >= 0) released.push(due.text);
    }
    if (released.length) replica.sharer?.released(released);
  }
}
