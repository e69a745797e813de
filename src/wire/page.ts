/** Listens to the page, if there is one, until the returned function is called. */
export function onPage(types: string[], listener: (event: Event) => void): () => void {
  // Events of the document reach the window in the capture phase, even those that do not bubble.
  const { window } = globalThis as { window?: Partial<EventTarget> };
  const options = { capture: true };
  for (const type of types) window?.addEventListener?.(type, listener, options);
  return () => types.forEach((type) => window?.removeEventListener?.(type, listener, options));
}

/** The events after which a page may never run again, and those with which it does. */
export const SLEEPS: string[] = ['pagehide', 'freeze'];
export const WAKES: string[] = ['pageshow', 'resume'];

/** Lets Node end while this timer or channel is still there. */
export function unref<T>(handle: T): T {
  (handle as { unref?(): void }).unref?.();
  return handle;
}

/** Opens a channel. A message that the browser cannot read is received as `undefined`. */
export function openChannel(name: string, receive: (data: unknown) => void): BroadcastChannel {
  const channel = new BroadcastChannel(name);
  channel.onmessage = (event) => receive(event.data);
  channel.onmessageerror = () => receive(undefined);
  return unref(channel);
}

/** Sends one message on a channel that need not be open here, if the host has channels. */
export function postOnce(name: string, message: unknown): void {
  if (typeof BroadcastChannel !== 'function') return;
  const channel = new BroadcastChannel(name);
  channel.postMessage(message);
  channel.close();
}

/** A list that does not keep its items alive. */
export class WeakList<T extends object> {
  #references: WeakRef<T>[] = [];

  add(item: T): void {
    this.delete(item);
    this.#references.push(new WeakRef(item));
  }

  delete(item: T): void {
    this.#references = this.#references.filter((other) => (other.deref() ?? item) !== item);
  }

  items(): T[] {
    return this.#references.flatMap((reference) => reference.deref() ?? []);
  }
}
