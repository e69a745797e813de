import type { Context, Definition } from './context.js';
import { faultIn, LONGEST_WAIT, summaryOf, waitAskedBy } from './errors.js';
import { copyOf } from './input.js';
import type { Effect, Failure, QueueEvent } from './machine/events.js';
import type { Verdict } from './machine/state.js';

function verdictOf(
  { classify }: Definition,
  cause: unknown,
  failures: number,
): Verdict | undefined {
  try {
    const verdict = classify?.(cause, failures);
    if (verdict === undefined || /^(retry|pause|fail)$/.test(verdict)) return verdict;
    throw new TypeError(`classify must give 'retry', 'pause' or 'fail', not ${String(verdict)}`);
  } catch (fault) {
    console.error(fault);
    return undefined;
  }
}

/** Calls `send` once, and gives the function that aborts it. After that, `answer` is not called. */
export function attempt(
  { name, host, definitions, isStructured }: Context,
  owner: string,
  { ticket, change, failures }: Extract<Effect, { type: 'send' }>,
  answer: (event: QueueEvent) => void,
): () => void {
  const definition = definitions.get(change.name)!;
  const { send, timeout = Infinity } = definition;
  const controller = new AbortController();
  let isOver = false;
  let clearTimer: (() => void) | undefined;

  const end = (): boolean => {
    clearTimer?.();
    return !isOver && (isOver = true);
  };
  const fail = (cause: unknown): void => {
    if (!end()) return;
    const failure: Failure = {
      cause,
      error: summaryOf(cause),
      retryAfter: waitAskedBy(cause, host.now()),
      verdict: verdictOf(definition, cause, failures + 1),
      jitter: host.random(),
    };
    answer({ type: 'rejected', ticket, failure });
  };
  if (timeout <= LONGEST_WAIT) {
    clearTimer = host.setTimer(() => {
      const text = `"${change.name}" got no answer in ${timeout} ms`;
      const error = faultIn(name, text, Error, 'TimeoutError');
      controller.abort(error);
      fail(error);
    }, timeout);
  }
  // Each attempt gets a copy, so that what `send` does to it changes no later one.
  const context = { id: change.id, owner, signal: controller.signal };
  new Promise((resolve) => resolve(send(copyOf(change.input, isStructured), context))).then(
    (value) => end() && answer({ type: 'accepted', ticket, value }),
    fail,
  );
  return () => end() && controller.abort();
}
