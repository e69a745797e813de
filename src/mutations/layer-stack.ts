import { storeEdit } from '../cache/edits.js';
import { write } from '../cache/writes.js';
import { pin, unpin } from '../expiry/eviction.js';
import { tell } from '../loading/flight.js';
import { editLoad } from '../loading/start.js';
import type { Overlay } from '../state/activity.js';
import { addTo, itemsOf, removeFrom, type Chain, type Chained } from '../state/chain.js';
import type { Edit } from '../state/load.js';
import type { Slot } from '../state/slot.js';
import { expectsLoad, isFresh, isShown } from '../state/standing.js';
import { send, touch } from '../state/transaction.js';
import { readClock } from '../store/clock.js';
import { shareStructure } from '../store/structural-sharing.js';

/** One change in a stack. */
export interface Layer<K, V> extends Chained<Layer<K, V>> {
  readonly stack: LayerStack<K, V>;
  readonly change: (value: V) => V;
  /** The cache's `epoch` when it was made, and that of the load which its key had then. */
  readonly madeIn: number;
  readonly landed: number;
  state:
    | 'pending'
    /** Pending, but not shown: a later layer's `commit(value)` stands for it. */
    | 'covered'
    /** Committed and written. It keeps its place for as long as an earlier layer is shown. */
    | 'written'
    /** Committed, and shown until a load that began after `committedIn` has landed. */
    | 'confirming'
    | 'gone';
  committedIn?: number;
  /** Whether background reloads wait for it. */
  holds: boolean;
  /** Hears if a clear takes it away while it is pending. */
  onDiscard?: () => void;
}

/** What a stack shows over one confirmed value. */
export interface Shown<V> {
  readonly confirmed: V;
  readonly value: V;
}

/** The layers of one key, oldest first. It pins the key for as long as it has any. */
export class LayerStack<K, V> implements Overlay<V>, Chain<Layer<K, V>> {
  first?: Layer<K, V>;
  last?: Layer<K, V>;
  size = 0;
  holding = 0;
  readonly #covered = new Set<Layer<K, V>>();
  readonly #written = new Set<Layer<K, V>>();
  readonly #confirming = new Set<Layer<K, V>>();
  #shown?: Shown<V>;
  /** While there are written layers: the value beneath them, and what they made of it. */
  #base?: Shown<V>;
  /** The latest-made layer that has been committed. */
  #newestCommit = 0;
  /** The latest-made one whose change is no longer kept, and so cannot be run over an answer. */
  #newestLost = 0;
  /** A reload is to start once no layer holds it back. */
  #owesReload = false;

  constructor(readonly slot: Slot<K, V>) {
    pin(slot);
    slot.activity!.overlay = this;
  }

  show(confirmed: V): V {
    this.#dropConfirmed();
    if (!this.#shown || !Object.is(this.#shown.confirmed, confirmed)) {
      const base = this.#baseOf(confirmed);
      this.#shown = { confirmed, value: itemsOf(this).reduce(applyLayer, base) };
    }
    return this.#shown.value;
  }

  review(): void {
    const { slot } = this;
    this.#dropConfirmed();
    if (this.#owesReload && !this.holding) {
      this.#owesReload = false;
      if (slot.core.settings.load) tell(slot, { type: 'owed', isFirm: true });
    }
    // The reload has failed for good, or a whole value has come in its place.
    if (!this.#owesReload && !expectsLoad(slot))
      this.#confirming.forEach((layer) => this.#remove(layer));
    this.#foldWritten();
    if (!this.size && !this.#covered.size) this.#release();
  }

  discard(): void {
    for (const layer of [...itemsOf(this), ...this.#covered]) {
      if (isPending(layer) && layer.onDiscard) send({ next: layer.onDiscard }, undefined);
      this.#remove(layer);
    }
    this.#release();
  }

  /** Adds a layer. `shown` is what the whole stack then shows, if that is known already. */
  add(change: (value: V) => V, shown?: Shown<V>): Layer<K, V> {
    const { core, activity } = this.slot;
    const layer: Layer<K, V> = {
      stack: this,
      change,
      madeIn: ++core.epoch,
      landed: activity!.landed,
      state: 'pending',
      holds: false,
    };
    addTo(this, layer);
    this.size++;
    this.hold(layer, true);
    this.#shown = shown;
    return layer;
  }

  /** Says whether background reloads wait for a layer. */
  hold(layer: Layer<K, V>, holds: boolean): void {
    if (!isPending(layer)) return;
    this.holding += +holds - +layer.holds;
    layer.holds = holds;
    touch(this.slot);
  }

  rollback(layer: Layer<K, V>): void {
    if (isPending(layer)) this.#remove(layer);
  }

  /** With `always`, the change is written even over a stale value or one that has moved on. */
  commit(layer: Layer<K, V>, value: V | undefined, always?: boolean): void {
    if (!isPending(layer)) return;
    const { slot } = this;
    const { core } = slot;
    const hasLoader = !!core.settings.load;
    const now = readClock(core);
    // Nobody knows which of two commits that crossed the server took last.
    if (layer.madeIn < this.#newestCommit) this.#owesReload = true;
    else this.#newestCommit = layer.madeIn;
    this.#dropConfirmed();
    if (slot.value !== undefined) this.#baseOf(slot.value);
    const isOutdated = value !== undefined && hasLoader && layer.madeIn < this.#newestLost;
    const isSound = always
      ? isShown(slot, now)
      : isFresh(slot, now) && (!hasLoader || layer.landed === slot.activity!.landed);

    if (layer.state === 'covered') {
      this.#remove(layer);
      editLoad(slot);
    } else if (value !== undefined && !isOutdated) this.#writeWhole(layer, value);
    else if (isSound && !isOutdated) this.#writeChange(layer, now, always);
    else if (hasLoader && !always) {
      this.#settle(layer, 'confirming', this.#confirming);
      layer.committedIn = ++core.epoch;
      this.#owesReload = true;
      // A load that is still in flight may have left the server before the change arrived.
      editLoad(slot);
    } else {
      this.#remove(layer);
      editLoad(slot);
    }
  }

  /** Writes the committed changes, in the order in which their layers were made. */
  #writeChange(layer: Layer<K, V>, now: number, isRepeatable?: boolean): void {
    const { slot } = this;
    const confirmed = slot.value!;
    const base = this.#baseOf(confirmed);
    const shown = this.#shown;
    const isOnlyWritten = layer === this.first && !this.#written.size;
    const written = [...this.#written, layer].sort((a, b) => a.madeIn - b.madeIn);
    try {
      // The layer's own error goes to its caller.
      let value = written.reduce(
        (below, each) =>
          each === layer ? applyChange(below, each.change) : applyLayer(below, each),
        base,
      );
      if (isRepeatable) value = shareStructure(confirmed, value);
      if (isRepeatable && Object.is(value, confirmed)) editLoad(slot, layer.change as Edit<V>);
      else storeEdit(slot, value, layer.change as Edit<V>, now);
      if (!isPending(layer)) return;
      this.#settle(layer, 'written', this.#written);
      this.#base = { confirmed: base, value };
      this.#foldWritten();
      // The layers above need not run again, which would make a long queue quadratic.
      if (isOnlyWritten && shown && Object.is(shown.confirmed, confirmed)) {
        this.#shown = { confirmed: value, value: shown.value };
      }
    } finally {
      this.rollback(layer);
    }
  }

  /** Writes the server's answer, which holds the changes that were made or confirmed before it. */
  #writeWhole(layer: Layer<K, V>, answer: V): void {
    const { slot } = this;
    const hasLoader = !!slot.core.settings.load;
    const isHeldBack = expectsLoad(slot) && !slot.activity!.load;
    for (const other of itemsOf(this)) {
      if (other === layer) break;
      if (!isPending(other)) this.#remove(other);
      else if (hasLoader) this.#cover(other);
    }
    const later = itemsOf(this).filter(({ state }) => state === 'written');
    try {
      const value = later.reduce(applyLayer, answer);
      write(slot, value, undefined, slot.tags);
      this.#base = { confirmed: answer, value };
      // It keeps its place over the earlier layers, if running it again would change nothing.
      if (layer.earlier && isPending(layer) && isIn(answer, layer))
        this.#settle(layer, 'written', this.#written);
      if (isHeldBack) tell(slot, { type: 'owed' });
    } finally {
      this.rollback(layer);
    }
  }

  /**
   * The value that the layers lie on. If the key was written since the last commit, that is the new
   * value, and a written layer stays only if it can run again unseen.
   */
  #baseOf(confirmed: V): V {
    if (!this.#written.size) return confirmed;
    if (!Object.is(this.#base!.value, confirmed)) {
      for (const layer of this.#written) if (!isIn(confirmed, layer)) this.#remove(layer);
      this.#base = { confirmed, value: confirmed };
    }
    return this.#base!.confirmed;
  }

  /** A written layer with none before it is simply part of the value. */
  #foldWritten(): void {
    while (this.first?.state === 'written') {
      const layer = this.first;
      this.#remove(layer);
      const { confirmed, value } = this.#base!;
      this.#base = this.#written.size
        ? { confirmed: applyLayer(confirmed, layer), value }
        : undefined;
    }
  }

  /** A load can confirm a committed layer while another is still pending. */
  #dropConfirmed(): void {
    const { value, activity } = this.slot;
    for (const layer of this.#confirming) {
      if (activity!.landed < layer.committedIn!) break;
      if (layer.earlier && value !== undefined && isIn(value, layer)) {
        if (!this.#written.size) this.#base = { confirmed: value, value };
        this.#confirming.delete(layer);
        this.#settle(layer, 'written', this.#written);
      } else this.#remove(layer);
    }
  }

  #settle(layer: Layer<K, V>, state: 'written' | 'confirming', group: Set<Layer<K, V>>): void {
    this.hold(layer, false);
    layer.state = state;
    group.add(layer);
  }

  #cover(layer: Layer<K, V>): void {
    this.#hide(layer);
    layer.state = 'covered';
    this.#covered.add(layer);
  }

  #hide(layer: Layer<K, V>): void {
    if (removeFrom(this, layer)) this.size--;
    this.#shown = undefined;
  }

  #remove(layer: Layer<K, V>): void {
    this.hold(layer, false);
    this.#hide(layer);
    if (!isPending(layer)) this.#newestLost = Math.max(this.#newestLost, layer.madeIn);
    layer.state = 'gone';
    for (const group of [this.#covered, this.#written, this.#confirming]) group.delete(layer);
  }

  #release(): void {
    const { slot } = this;
    slot.activity!.overlay = undefined;
    unpin(slot);
  }
}

function isPending<K, V>({ state }: Layer<K, V>): boolean {
  return state === 'pending' || state === 'covered';
}

/** Whether a value has a layer's change already, so that running it again changes nothing. */
function isIn<K, V>(value: V, layer: Layer<K, V>): boolean {
  return Object.is(shareStructure(value, applyLayer(value, layer)), value);
}

/** A change that does not fit a later confirmed value is left out, so the key can still be shown. */
function applyLayer<K, V>(value: V, { change }: Layer<K, V>): V {
  try {
    return applyChange(value, change);
  } catch {
    return value;
  }
}

function applyChange<V>(value: V, change: (value: V) => V): V {
  const changed = change(value);
  return changed === undefined ? value : changed;
}
