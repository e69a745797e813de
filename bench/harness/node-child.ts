// The far end of a Node host: loads the workload named on the command line, and answers requests.
import { Session } from 'node:inspector/promises';
import { pathToFileURL } from 'node:url';
import { samplingInterval, type Host } from './host.js';

/** A call of one of the host's methods. */
export interface Request {
  name: Exclude<keyof Host, 'close'>;
  args: unknown[];
}

const { default: workload } = await import(pathToFileURL(process.argv[2]!).href);
const inspector = new Session();

const handlers: Record<Request['name'], (...args: unknown[]) => unknown> = {
  call: (method, ...args) => workload[method as string](...args),
  heapBytes() {
    // The second collection takes what the first one's finalizers let go.
    globalThis.gc!();
    globalThis.gc!();
    const { heapUsed, arrayBuffers } = process.memoryUsage();
    return heapUsed + arrayBuffers;
  },
  async startProfile() {
    inspector.connect();
    await inspector.post('Profiler.enable');
    await inspector.post('Profiler.setSamplingInterval', { interval: samplingInterval });
    await inspector.post('Profiler.start');
  },
  stopProfile: async () => (await inspector.post('Profiler.stop')).profile,
};

process.on('message', async ({ name, args }: Request) => {
  try {
    process.send!({ result: await handlers[name](...args) });
  } catch (error) {
    process.send!({ error: error instanceof Error ? error.stack : String(error) });
  }
});
// A peer's timers would otherwise keep this process alive after an interrupted run.
process.on('disconnect', () => process.exit());
