import { spawn } from 'node:child_process';
import { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import { chromium } from 'playwright';
import { chromiumLaunchOptions } from './chromium.js';

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- each command has a shape of its own
export type Answer = any;

/** A running Chromium, and the DevTools protocol over its pipe. */
export interface Connection {
  /** Sends a command to the browser, or to the page that has this session. */
  send(method: string, params?: object, sessionId?: string): Promise<Answer>;
  /** Emits each event under its session's id, as `(method, params)`. */
  events: EventEmitter;
  /** Rejects the commands that a session has not answered, and now never will. */
  abandon(sessionId: string, reason: string): void;
  /** Ends the browser, as its user would or by force, and waits until it has gone. */
  quit(how: 'close' | 'kill'): Promise<void>;
}

interface Call {
  method: string;
  sessionId?: string;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

/** Starts Chromium on a profile folder. Playwright is not used, as it keeps tabs from freezing. */
export async function connect(profile: string): Promise<Connection> {
  const { executablePath = chromium.executablePath(), args = [], env } = chromiumLaunchOptions();
  const flags = [
    '--headless',
    '--no-sandbox',
    '--disable-dev-shm-usage',
    '--no-proxy-server',
    // Past its limit, Chromium puts several tabs in one process, and one `alert` stops them all.
    '--renderer-process-limit=200',
    '--remote-debugging-pipe',
    `--user-data-dir=${profile}`,
  ];
  const child = spawn(executablePath, [...args, ...flags], {
    env: env as NodeJS.ProcessEnv | undefined,
    stdio: ['ignore', 'ignore', 'pipe', 'pipe', 'pipe'],
  });
  const [input, output] = [child.stdio[3] as Writable, child.stdio[4] as Readable];
  const events = new EventEmitter();
  const calls = new Map<number, Call>();
  let lastId = 0;
  let log = '';
  let ending: string | undefined;

  function rejectCalls(reason: string, sessionId?: string) {
    for (const [id, call] of calls) {
      if (sessionId && call.sessionId !== sessionId) continue;
      calls.delete(id);
      call.reject(new Error(`${call.method}: ${reason}`));
    }
  }

  child.stderr!.on('data', (text) => (log = (log + text).slice(-2000)));
  // A broken pipe is reported by the exit that follows it.
  for (const pipe of [input, output]) pipe.on('error', () => {});
  const exited = new Promise<string>((resolve) => {
    child.on('close', () => resolve(`Chromium has exited. ${log}`));
    child.on('error', (error) => resolve(`${error.message}. Set CHROMIUM_PATH to a Chromium.`));
  }).then((reason) => rejectCalls((ending = reason)));

  let rest = '';
  output.setEncoding('utf8').on('data', (chunk: string) => {
    const texts = chunk.split('\0');
    texts[0] = rest + texts[0];
    rest = texts.pop()!;
    for (const text of texts) {
      const { id, result, error, method, params, sessionId } = JSON.parse(text);
      const call = calls.get(id);
      calls.delete(id);
      if (method) events.emit(sessionId ?? params.sessionId ?? 'browser', method, params);
      else if (error) call?.reject(new Error(`${call.method}: ${error.message}`));
      else call?.resolve(result);
    }
  });

  const send: Connection['send'] = (method, params = {}, sessionId) =>
    new Promise((resolve, reject) => {
      if (ending) return reject(new Error(`${method}: ${ending}`));
      calls.set(++lastId, { method, sessionId, resolve, reject });
      input.write(`${JSON.stringify({ id: lastId, method, params, sessionId })}\0`);
    });

  await send('Browser.getVersion');
  return {
    send,
    events,
    abandon: (sessionId, reason) => rejectCalls(reason, sessionId),
    async quit(how) {
      if (how === 'kill') child.kill('SIGKILL');
      else send('Browser.close').catch(() => {});
      const impatience = setTimeout(() => child.kill('SIGKILL'), 20_000);
      await exited;
      clearTimeout(impatience);
    },
  };
}
