import { fork } from 'node:child_process';
import { once } from 'node:events';
import type { Host } from './host.js';
import type { Request } from './node-child.js';

/** Runs the bundled `workload` in a new Node process, under the bundled node-child.ts. */
export function startNodeHost(childScript: string, workload: string): Host {
  const child = fork(childScript, [workload], {
    execArgv: ['--expose-gc'],
    env: { ...process.env, NODE_ENV: 'production' },
  });
  const exited = once(child, 'exit');

  async function request<Result>(name: Request['name'], ...args: unknown[]): Promise<Result> {
    child.send({ name, args });
    const [reply] = await Promise.race([
      once(child, 'message'),
      exited.then(([code, signal]) => [{ error: `The Node process ended (${signal ?? code}).` }]),
    ]);
    if (reply.error !== undefined) throw new Error(reply.error);
    return reply.result;
  }

  return {
    call: (method, ...args) => request('call', method, ...args),
    heapBytes: () => request('heapBytes'),
    startProfile: () => request('startProfile'),
    stopProfile: () => request('stopProfile'),
    async close() {
      child.kill();
      await exited;
    },
  };
}
