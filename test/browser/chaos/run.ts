import { setTimeout as sleep } from 'node:timers/promises';
import { expect, vi } from 'vitest';
import type { Profile, Tab } from '../../support/tabs.js';
import { History, type Screen } from './history.js';
import type { Orders } from './orders.js';
import { Player, type Mix } from './player.js';

export interface Plan {
  profile: Profile;
  url: string;
  /** The server behind that URL. */
  orders: Orders;
  storage: string;
  seed: number;
  mix: Mix;
  /** The run ends with the round in which this many writes, deletes, counts and orders have been made. */
  operations: number;
  /** Every so many rounds have a sign-out. */
  signOutEvery: number;
}

const TABS = 4;

/** Later users sort later. */
const userOf = (round: number) => `user ${String(round).padStart(6, '0')}`;

/** The users whom a text names, but for this one. */
function othersIn(text: string, user: string): string[] {
  return [...new Set(text.match(/user \d+/g))].filter((found) => found !== user);
}

function eventually<T>(check: () => Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 60_000, interval: 50 });
}

/**
 * Four tabs take random steps at once, in rounds. After each round they must agree, they and the
 * disk must have all that was confirmed, and nothing of an earlier user may be left. The seed fixes
 * each tab's dice; how their steps interleave is up to the browser.
 */
export class Run {
  readonly plan: Plan;
  readonly history = new History();
  /** How many steps of each kind were taken. */
  readonly tally: Record<string, number> = { signOut: 0, killAll: 0 };
  operations = 0;
  user = userOf(0);
  nextUser = this.user;
  /** How many sign-outs have begun, plus how many have ended. */
  signOutEdges = 0;
  readonly #players: Player[];
  readonly #underWay: Promise<void>[] = [];

  constructor(plan: Plan) {
    this.plan = plan;
    this.#players = Array.from(
      { length: TABS },
      (_, index) => new Player(this, plan.seed * TABS + index),
    );
  }

  async play(): Promise<void> {
    await this.#each((player) => player.open());
    for (let round = 1; this.operations < this.plan.operations; round++) {
      await this.#playRound(round).catch(async (error) => {
        const disk = await Promise.race([this.#diskText().catch(String), sleep(5000, 'unknown')]);
        error.message = `Seed ${this.plan.seed}, round ${round}: ${error.message}\nOn disk: ${disk}`;
        throw error;
      });
    }
  }

  /** Makes the round wait for a call, and fail if it does. */
  track(work: Promise<void>): void {
    work.catch(() => {});
    this.#underWay.push(work);
  }

  async signOut(tab: Tab): Promise<void> {
    this.signOutEdges++;
    await tab.evaluate('app.signOut()');
    this.signOutEdges++;
    this.user = this.nextUser;
    this.tally.signOut++;
  }

  async #playRound(round: number): Promise<void> {
    const firstUser = this.user;
    const signer = round % this.plan.signOutEvery === 0 ? this.tally.signOut % TABS : undefined;
    if (signer !== undefined) {
      this.nextUser = userOf(round);
      this.history.forgetUser();
    }
    await this.#inEach(`app.expectUsers('${this.user}', '${this.nextUser}')`);
    await this.#each((player, index) => player.play(index === signer));
    // Tabs that go on would mend the disk from memory, so some rounds leave it to stand alone.
    if (round % 3 === 0) await this.#killAll();
    await Promise.all(this.#underWay.splice(0));
    await this.#each((player) => this.#endDoubt(player));
    this.history.endRound([await eventually(() => this.#checkTabs()), await this.#checkDisk()]);
    await eventually(() => this.#checkOutbox(firstUser));
    this.plan.orders.endRound();
    expect(this.plan.profile.errors).toEqual([]);
  }

  async #killAll(): Promise<void> {
    this.tally.killAll++;
    await this.#each((player) => player.tab.crash());
    await this.#each((player) => player.open());
  }

  async #endDoubt(player: Player): Promise<void> {
    if (!player.isInDoubt) return;
    await eventually(async () => {
      const shown = await player.tab.evaluate('JSON.stringify(app.screen())');
      expect(othersIn(shown, this.user), 'in a page that began during the sign-out').toEqual([]);
    });
    await player.steps.reload();
  }

  async #checkTabs(): Promise<Screen> {
    const { user, history } = this;
    const inAll = (value: unknown) => Array(TABS).fill(value);
    expect(await this.#inEach('app.user()'), 'a tab missed the sign-out').toEqual(inAll(user));
    expect(await this.#inEach('app.flush()'), 'flush() is false').toEqual(inAll(true));
    const screens: Screen[] = await this.#inEach('app.screen()');
    expect(screens, 'the tabs disagree').toEqual(inAll(screens[0]));
    history.check(screens[0], user);
    expect(othersIn(await this.#diskText(), user), 'an earlier user is on disk').toEqual([]);
    return screens[0];
  }

  async #checkOutbox(firstUser: string): Promise<void> {
    expect((await this.#inEach('app.unsent()')).flat(), 'items are left unsent').toEqual([]);
    this.plan.orders.check(this.user, [firstUser, this.user]);
  }

  /** A fifth tab, which hears no other, restores what is stored. */
  async #checkDisk(): Promise<Screen> {
    const { user, plan } = this;
    const witness = await plan.profile.open(plan.url);
    await witness.evaluate(
      `app.expectUsers('${user}', '${user}'); app.start('${plan.storage}', false)`,
    );
    const restored: Screen = await witness.evaluate('app.screen()');
    await witness.close();
    this.history.check(restored, user);
    return restored;
  }

  #diskText(): Promise<string> {
    return this.#players[0].tab.evaluate('app.diskText()');
  }

  #each<T>(act: (player: Player, index: number) => Promise<T>): Promise<T[]> {
    return Promise.all(this.#players.map(act));
  }

  #inEach(script: string) {
    return this.#each((player) => player.tab.evaluate(script));
  }
}
