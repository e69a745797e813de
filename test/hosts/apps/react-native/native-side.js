// Stands in for a device: the native modules that React Native's JavaScript calls, and a clock.

const device = (global.device = { requests: [], stored: new Map(), emit: undefined });

// This Hermes is older than any that React Native now ships.
global.WeakRef ??= function (target) {
  this.deref = () => target;
};
Array.prototype.at ??= function (index) {
  return this[index < 0 ? this.length + index : index];
};

Promise.allSettled ??= (promises) =>
  Promise.all(
    [...promises].map((promise) =>
      Promise.resolve(promise).then(
        (value) => ({ status: 'fulfilled', value }),
        (reason) => ({ status: 'rejected', reason }),
      ),
    ),
  );

const nextTask = global.setTimeout;
const timers = new Map();
let now = Date.now();
let lastTimer = 0;

Date.now = () => now;
global.setTimeout = (run, delay, ...args) => {
  timers.set(++lastTimer, { at: now + (delay || 0), run: () => run(...args) });
  return lastTimer;
};
global.clearTimeout = (id) => void timers.delete(id);
global.queueMicrotask = (run) => void Promise.resolve().then(run);
global.performance = { now: () => now };

/** Moves the clock on, running timers and promise callbacks as they fall due. */
device.advance = async (milliseconds) => {
  const end = now + milliseconds;
  for (;;) {
    // Here each step of a chain of promises takes a task.
    for (let step = 0; step < 100; step++) await new Promise((resolve) => nextTask(resolve));
    const [id, timer] = [...timers].sort((a, b) => a[1].at - b[1].at)[0] ?? [];
    if (!timer || timer.at > end) break;
    now = Math.max(now, timer.at);
    timers.delete(id);
    timer.run();
  }
  now = end;
};

const emitter = { addListener() {}, removeListeners() {} };

const modules = {
  PlatformConstants: {
    getConstants: () => ({ Version: 35, reactNativeVersion: { major: 0, minor: 81, patch: 6 } }),
  },
  AppState: {
    ...emitter,
    getConstants: () => ({ initialAppState: 'active' }),
    getCurrentAppState() {},
  },
  RNCNetInfo: {
    ...emitter,
    configure() {},
    getCurrentState: async () => ({ type: 'wifi', isConnected: true, isInternetReachable: true }),
  },
  RNCAsyncStorage: {
    getAllKeys: (done) => done(null, [...device.stored.keys()]),
    multiGet: (ids, done) =>
      done(
        null,
        ids.map((id) => [id, device.stored.get(id)]),
      ),
    multiSet(pairs, done) {
      for (const [id, text] of pairs) device.stored.set(id, text);
      done();
    },
    multiRemove(ids, done) {
      for (const id of ids) device.stored.delete(id);
      done();
    },
  },
  Networking: {
    ...emitter,
    abortRequest() {},
    sendRequest(method, url, id, headers, _body, responseType) {
      device.requests.push({ url, headers: Object.fromEntries(headers) });
      const body = JSON.stringify({ name: `answer ${device.requests.length}` });
      setTimeout(() => {
        const status = device.status ?? 200;
        device.emit('didReceiveNetworkResponse', [id, status, {}, url]);
        device.emit('didReceiveNetworkData', [id, device.encode[responseType](body)]);
        device.emit('didCompleteNetworkResponse', [id, '']);
      }, 10);
    },
  },
};

global.RN$Bridgeless = true;
global.nativeModuleProxy = modules;
global.__turboModuleProxy = (name) => modules[name];
