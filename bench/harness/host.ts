import type { Profiler } from 'node:inspector';

/** Where workloads run. */
export const runtimes = ['Node', 'Chromium'] as const;
export type Runtime = (typeof runtimes)[number];

/**
 * A process that has loaded one bundled workload. Each contender gets its own, so that none
 * inherits another's JIT feedback, timers or garbage.
 */
export interface Host {
  /** Calls a method of the workload's default export. Arguments and result are plain JSON. */
  call<Result>(method: string, ...args: unknown[]): Promise<Result>;
  /** Bytes in use after a full collection, array buffers and the runtime's own objects included. */
  heapBytes(): Promise<number>;
  startProfile(): Promise<void>;
  stopProfile(): Promise<Profiler.Profile>;
  close(): Promise<void>;
}

/** Microseconds between the samples of a CPU profile. */
export const samplingInterval = 200;
