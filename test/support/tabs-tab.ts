import { EventEmitter, once } from 'node:events';
import type { Answer, Connection } from './tabs-protocol.js';

/** What a tab needs of the browser that opened it. */
export interface TabHome {
  connection: Connection;
  browserContextId: string | undefined;
  errors: string[];
  tabs: Set<Tab>;
}

interface PausedRequest {
  requestId: string;
  resourceType: string;
  request: { url: string };
}

/** A real tab, in a window of its own. */
export class Tab {
  readonly #home: TabHome;
  readonly #targetId: string;
  readonly #sessionId: string;
  readonly #events = new EventEmitter();
  #isOffline = false;

  static async create(home: TabHome): Promise<Tab> {
    const { connection, browserContextId } = home;
    const { targetId } = await connection.send('Target.createTarget', {
      url: 'about:blank',
      newWindow: true,
      browserContextId,
    });
    const { sessionId } = await connection.send('Target.attachToTarget', {
      targetId,
      flatten: true,
    });
    const tab = new Tab(home, targetId, sessionId);
    await Promise.all(['Page', 'Runtime', 'Inspector'].map((name) => tab.send(`${name}.enable`)));
    return tab;
  }

  private constructor(home: TabHome, targetId: string, sessionId: string) {
    this.#home = home;
    this.#targetId = targetId;
    this.#sessionId = sessionId;
    home.tabs.add(this);
    home.connection.events.on(sessionId, (method, params) => this.#events.emit(method, params));
    this.#events.on('Runtime.exceptionThrown', ({ exceptionDetails }) => {
      home.errors.push(textOf(exceptionDetails));
    });
    this.#events.on('Inspector.targetCrashed', () => {
      home.connection.abandon(sessionId, 'the tab has crashed');
    });
    this.#events.on('Fetch.requestPaused', (paused) => this.#serveShell(paused).catch(() => {}));
  }

  /** Sends any DevTools command to this tab. */
  send(method: string, params?: object): Promise<Answer> {
    return this.#home.connection.send(method, params, this.#sessionId);
  }

  /** Runs a function in the page, and awaits it. Arguments and result travel as JSON. */
  async evaluate<A extends unknown[], R>(
    script: string | ((...args: A) => R),
    ...args: A
  ): Promise<Awaited<R>> {
    const list = args.map((argument) => JSON.stringify(argument) ?? 'undefined');
    const { result, exceptionDetails } = await this.send('Runtime.evaluate', {
      expression: typeof script === 'string' ? script : `(${script})(${list.join()})`,
      awaitPromise: true,
      returnByValue: true,
    });
    if (exceptionDetails) throw new Error(`In the tab: ${textOf(exceptionDetails)}`);
    return result.value;
  }

  /** Goes to a URL, and waits for `load`. */
  async goto(url: string): Promise<void> {
    const loaded = once(this.#events, 'Page.loadEventFired');
    const { errorText } = await this.send('Page.navigate', { url });
    if (errorText) throw new Error(`${url} did not open: ${errorText}`);
    await loaded;
  }

  /** Reloads the page, and waits for `load`. */
  async reload(): Promise<void> {
    await Promise.all([once(this.#events, 'Page.loadEventFired'), this.send('Page.reload')]);
  }

  /** Closes the tab as its user would, so the page hears `pagehide`. */
  async close(): Promise<void> {
    const { connection, tabs } = this.#home;
    if (!tabs.delete(this)) return;
    const detached = once(this.#events, 'Target.detachedFromTarget');
    await connection.send('Target.closeTarget', { targetId: this.#targetId });
    await detached;
    connection.abandon(this.#sessionId, 'the tab was closed');
    connection.events.removeAllListeners(this.#sessionId);
  }

  /** Kills the tab's process, so that it hears nothing and runs no more code. */
  async crash(): Promise<void> {
    const crashed = once(this.#events, 'Inspector.targetCrashed');
    this.send('Page.crash').catch(() => {});
    await crashed;
    await this.close();
  }

  /** Minimises the tab's window. The page goes on running, with its timers throttled. */
  async hide(): Promise<void> {
    await this.#setWindow('minimized');
    await this.#until('hidden');
  }

  /** Makes a hidden tab visible. */
  async show(): Promise<void> {
    await this.#setWindow('normal');
    await this.#until('visible');
  }

  /** Hides and freezes the page: until `thaw` it runs no timer, though it hears its channels. */
  async freeze(): Promise<void> {
    await this.hide();
    await this.evaluate(
      `document.addEventListener('freeze', () => console.debug('frozen'), { once: true })`,
    );
    const frozen = new Promise<void>((resolve) => {
      const hear = ({ args }: { args: { value?: unknown }[] }) => {
        if (args[0]?.value !== 'frozen') return;
        this.#events.off('Runtime.consoleAPICalled', hear);
        resolve();
      };
      this.#events.on('Runtime.consoleAPICalled', hear);
    });
    await this.send('Page.setWebLifecycleState', { state: 'frozen' });
    await frozen;
  }

  /** Lets a frozen page run, and shows it. */
  async thaw(): Promise<void> {
    await this.send('Page.setWebLifecycleState', { state: 'active' });
    await this.show();
  }

  /**
   * Stops the page in an `alert`, with no warning, until `resume`. Given a script, runs that
   * instead, and waits for it to call `alert` itself.
   */
  async pause<A extends unknown[]>(
    script: string | ((...args: A) => unknown) = 'alert()',
    ...args: A
  ): Promise<void> {
    const opened = this.nextAlert();
    await Promise.race([opened, this.evaluate(script, ...args).then(() => opened)]);
  }

  /** Resolves when the page next opens an `alert`. */
  async nextAlert(): Promise<void> {
    await once(this.#events, 'Page.javascriptDialogOpening');
  }

  /** Closes the `alert`. */
  async resume(): Promise<void> {
    await this.send('Page.handleJavaScriptDialog', { accept: true });
  }

  /** Closes the `alert`, and waits for the page to open another. */
  async resumeUntilNextAlert(): Promise<void> {
    await Promise.all([this.nextAlert(), this.resume()]);
  }

  /** Cuts or restores this tab's network. Pages, scripts and styles still load, as if installed. */
  async setOffline(offline: boolean): Promise<void> {
    const patterns = ['Document', 'Script', 'Stylesheet'].map((resourceType) => ({ resourceType }));
    await this.send('Network.enable');
    await (offline ? this.send('Fetch.enable', { patterns }) : this.send('Fetch.disable'));
    await this.#setNetwork((this.#isOffline = offline));
  }

  /**
   * Limits what the page's origin may keep in IndexedDB, while this tab is open; no figure lifts
   * the limit. Chromium remembers the room it found for 30 s, so set it before the first write.
   */
  async setQuota(bytes?: number): Promise<void> {
    const origin = await this.evaluate('location.origin');
    await this.send('Storage.overrideQuotaForOrigin', { origin, quotaSize: bytes });
  }

  /** The page as a PNG. */
  async screenshot(): Promise<Buffer> {
    return Buffer.from((await this.send('Page.captureScreenshot')).data, 'base64');
  }

  #setNetwork(offline: boolean): Promise<unknown> {
    const unlimited = { latency: 0, downloadThroughput: -1, uploadThroughput: -1 };
    return this.send('Network.emulateNetworkConditions', { offline, ...unlimited });
  }

  async #serveShell({ requestId, request, resourceType }: PausedRequest): Promise<void> {
    const response = await fetch(request.url);
    // Each new document starts with `navigator.onLine` true, so it is told before its scripts run.
    if (resourceType === 'Script') await this.#setNetwork(this.#isOffline);
    await this.send('Fetch.fulfillRequest', {
      requestId,
      responseCode: response.status,
      responseHeaders: [
        { name: 'content-type', value: response.headers.get('content-type') ?? '' },
      ],
      body: Buffer.from(await response.arrayBuffer()).toString('base64'),
    });
  }

  async #setWindow(windowState: string): Promise<void> {
    const { send } = this.#home.connection;
    const { windowId } = await send('Browser.getWindowForTarget', { targetId: this.#targetId });
    await send('Browser.setWindowBounds', { windowId, bounds: { windowState } });
  }

  #until(state: DocumentVisibilityState): Promise<unknown> {
    return this.evaluate(`document.visibilityState === '${state}' || new Promise((resolve) =>
      document.addEventListener('visibilitychange', () => resolve(), { once: true }))`);
  }
}

function textOf(details: { text: string; exception?: { description?: string; value?: unknown } }) {
  return details.exception?.description ?? `${details.text} ${details.exception?.value}`;
}
