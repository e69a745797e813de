import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect, type Connection } from './tabs-protocol.js';
import { Tab, type TabHome } from './tabs-tab.js';

export type { Tab };

/** Tabs that share storage, locks and channels. */
export class Profile {
  /** What the pages threw or rejected with, and did not catch. */
  readonly errors: string[] = [];
  protected readonly home: TabHome;
  #isOffline = false;

  constructor(connection: Connection, browserContextId?: string) {
    this.home = { connection, browserContextId, errors: this.errors, tabs: new Set() };
  }

  /** Opens a tab, and waits for its `load`. */
  async open(url: string): Promise<Tab> {
    const tab = await Tab.create(this.home);
    if (this.#isOffline) await tab.setOffline(true);
    await tab.goto(url);
    return tab;
  }

  /** Cuts or restores the network of all tabs, and of those opened later. None may be paused. */
  async setOffline(offline: boolean): Promise<void> {
    this.#isOffline = offline;
    await Promise.all([...this.home.tabs].map((tab) => tab.setOffline(offline)));
  }

  /** Closes every tab. What was stored stays. */
  async closeTabs(): Promise<void> {
    await Promise.all([...this.home.tabs].map((tab) => tab.close()));
  }

  /** Closes every tab, and forgets what was stored. */
  async close(): Promise<void> {
    const { connection, browserContextId } = this.home;
    await connection.send('Target.disposeBrowserContext', { browserContextId });
  }
}

/** A Chromium whose own profile is on disk, so that it outlives a restart. */
export class TabsBrowser extends Profile {
  readonly #folder: string;

  constructor(connection: Connection, folder: string) {
    super(connection);
    this.#folder = folder;
  }

  /** An empty private profile, kept in memory. It is much quicker than another browser. */
  async newProfile(): Promise<Profile> {
    const { connection } = this.home;
    const { browserContextId } = await connection.send('Target.createBrowserContext');
    return new Profile(connection, browserContextId);
  }

  /** Quits or kills the browser, and starts it on the same profile, with no tabs. */
  async restart(how: 'close' | 'kill' = 'close'): Promise<void> {
    await this.home.connection.quit(how);
    this.home.tabs.clear();
    this.home.connection = await connect(this.#folder);
  }

  /** Quits the browser, and deletes its profile. */
  override async close(): Promise<void> {
    await this.home.connection.quit('close');
    await rm(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }
}

/** Starts a Chromium whose tabs can truly be hidden, frozen and paused. The caller closes it. */
export async function launchTabs(): Promise<TabsBrowser> {
  const folder = await mkdtemp(join(tmpdir(), 'halflife-profile-'));
  return new TabsBrowser(await connect(folder), folder);
}
