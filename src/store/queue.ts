import type { Anchor, Core } from '../state/core.js';
import { setIdleTimeout } from '../state/host.js';
import type { Slot } from '../state/slot.js';

// The deadline queue says when to look at a slot again, and one timer waits for its first item.
// A slot may be looked at too early, and then asks again. So a deadline that moves later, as it
// does on most writes, costs nothing here.

/** The longest delay that `setTimeout` can count. */
export const MAX_DELAY = 2 ** 31 - 1;

/** A timer this late has slept through a jump of the clock. */
const LATE = 1000;

/** What a timer has in Node; in a browser it is a number. */
interface NodeTimer {
  ref?(): void;
  unref?(): void;
}

/** Makes sure that the slot is looked at no later than `time`. */
export function schedule<K, V>(slot: Slot<K, V>, time: number, now: number): void {
  const { core, queueIndex } = slot;
  if (time === Infinity) return unschedule(slot);
  if (queueIndex < 0) sift(core, slot, time, core.queue.length);
  else if (time < core.queueTimes[queueIndex]!) sift(core, slot, time, queueIndex);
  if (time < core.timerAt || core.timerAt < now - LATE) armTimer(core, now);
}

/** Takes the slot out of the queue. */
export function unschedule<K, V>(slot: Slot<K, V>): void {
  const { core, queueIndex } = slot;
  if (queueIndex < 0) return;
  slot.queueIndex = -1;
  const last = core.queue.pop()!;
  const time = core.queueTimes.pop()!;
  if (last !== slot) sift(core, last, time, queueIndex);
  else if (!queueIndex) armTimer(core, 0);
}

/** Puts a slot in the heap, starting from a hole at `index` and moving up or down. */
function sift<K, V>(core: Core<K, V>, slot: Slot<K, V>, time: number, index: number): void {
  const { queue, queueTimes: times } = core;
  const { length } = times;
  for (;;) {
    let next = (index - 1) >> 1;
    if (!index || times[next]! <= time) {
      next = index * 2 + 1;
      if (next + 1 < length && times[next + 1]! < times[next]!) next++;
      if (next >= length || times[next]! >= time) break;
    }
    times[index] = times[next]!;
    (queue[index] = queue[next]!).queueIndex = index;
    index = next;
  }
  times[index] = time;
  (queue[index] = slot).queueIndex = index;
}

/** Sets the one timer for the first item of the queue, or stops it if there is none. */
export function armTimer<K, V>(core: Core<K, V>, now: number): void {
  // Node keeps a list for each delay, and frees it on `clearTimeout` only for a referenced timer.
  (core.timer as NodeTimer | undefined)?.ref?.();
  clearTimeout(core.timer);
  core.timerAt = Math.max(core.queueTimes[0] ?? Infinity, now);
  try {
    if (core.timerAt < Infinity) core.timer = startTimer(core.anchor, core.timerAt - now);
  } catch {
    // A Worker refuses timers at its top level. Reads check deadlines anyway, and a write tries again.
    core.timerAt = Infinity;
  }
}

/** A function of its own, so that the timer's closure cannot reach the cache but by its anchor. */
function startTimer<K, V>(anchor: Anchor<K, V>, delay: number): ReturnType<typeof setTimeout> {
  const timer = setIdleTimeout(
    () => {
      const core = anchor.weak.deref();
      core?.tick(core);
    },
    Math.min(Math.ceil(delay), MAX_DELAY),
  );
  (timer as NodeTimer).unref?.();
  return timer;
}
