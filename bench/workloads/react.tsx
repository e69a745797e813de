import { flushSync } from 'react-dom';
import { createRoot } from 'react-dom/client';
import { bindings, type Binding } from './bindings.js';
import { times, type Item } from './fixtures.js';
import { check, trialRunner, type Trial, type Trials } from './trial.js';

const channel = new MessageChannel();

/** Resolves after every pending microtask, without the delay of a timer. */
function nextTask(): Promise<unknown> {
  return new Promise((resolve) => {
    channel.port1.onmessage = resolve;
    channel.port2.postMessage(null);
  });
}

/** A list of rows. It is outside the document, so the browser never lays it out. */
class List {
  readonly #container = document.createElement('div');
  readonly #root = createRoot(this.#container);
  #items: Item[] = [];
  #version = 0;
  #firstId = 0;

  constructor(
    readonly binding: Binding,
    readonly count: number,
  ) {
    this.makeNewItems();
    this.write();
  }

  makeNewItems(): void {
    const first = this.#version++ * this.count;
    this.#items = times(this.count, (row) => ({ id: first + row }));
  }

  write(): void {
    this.binding.writeAll(this.#items, this.#firstId);
  }

  /** Moves the rows to keys that have a value, and that no component has shown. */
  takeNewKeys(): void {
    this.binding.clear();
    this.#firstId += this.count;
    this.write();
  }

  mount(): void {
    const { Row, wrap } = this.binding;
    const rows = (
      <p>
        {times(this.count, (id) => (
          <Row key={id} id={this.#firstId + id} />
        ))}
      </p>
    );
    // A synchronous render runs its effects, and so its subscriptions, before it returns.
    flushSync(() => this.#root.render(wrap?.(rows) ?? rows));
  }

  unmount(): Promise<unknown> {
    flushSync(() => this.#root.render(null));
    return nextTask();
  }

  /** Waits for the last row to show its item, and returns the number of rows. */
  async committed(): Promise<number> {
    const deadline = performance.now() + 10_000;
    const rows = this.#container.firstElementChild!;
    do await nextTask();
    while (
      rows.lastChild!.textContent !== `${this.#items.at(-1)!.id}` &&
      performance.now() < deadline
    );
    return rows.childElementCount;
  }

  /** Reads one string: an object for each row's node would be garbage for the timed work. */
  verify(): void {
    const text = this.#items.map((item) => item.id).join('');
    check('whether every row shows its item', this.#container.textContent === text, true);
  }
}

function forEachBinding(steps: (list: List) => Pick<Trial, 'prepare' | 'run'>): Trials {
  return Object.fromEntries(
    Object.entries(bindings).map(([contender, createBinding]) => [
      contender,
      (count: number): Trial => {
        const list = new List(createBinding(count), count);
        return { operations: 1, expected: count, verify: () => list.verify(), ...steps(list) };
      },
    ]),
  );
}

function mounts(prepare: (list: List) => Promise<unknown>): Trials {
  return forEachBinding((list) => ({
    prepare: () => prepare(list),
    run() {
      list.mount();
      return list.committed();
    },
  }));
}

export default trialRunner({
  'first-mount': mounts(nextTask),
  'new-keys': mounts((list) => list.unmount().then(() => list.takeNewKeys())),
  mount: mounts((list) => list.unmount()),
  update: forEachBinding((list) => {
    list.mount();
    return {
      prepare: () => list.makeNewItems(),
      run() {
        list.write();
        return list.committed();
      },
    };
  }),
});
