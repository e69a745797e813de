import type { Cache } from 'halflife-cache';
import { useRef, useState, type KeyboardEvent, type ReactElement } from 'react';
import type { CacheSummary } from '../model/caches.js';
import { formatCount } from '../model/format.js';
import { Button, useAttempt } from './controls.js';

const FIGURES = [
  ['hits', 'hit'],
  ['misses', 'miss'],
  ['loads', 'load'],
  ['evictions', 'eviction'],
] as const;

interface CacheActionsProps {
  cache: CacheSummary;
  onChange(): void;
}

/** The chosen cache's figures, and the buttons that act on the whole of it. */
export function CacheActions({ cache, onChange }: CacheActionsProps): ReactElement {
  const { handle, title, enabled, stats } = cache;
  const [resizing, setResizing] = useState(false);
  const [attempt, failure] = useAttempt(onChange);
  const act = (action: (target: Cache) => unknown): void =>
    attempt(() => {
      const target = handle.target.deref();
      if (target) action(target);
    });
  return (
    <div className="hl-actions" role="group" aria-label={`Cache ${title}`}>
      <div className="hl-bar">
        <p className="hl-figures">
          {FIGURES.map(([name, singular]) => (
            <span key={name}>
              <b>{formatCount(stats[name])}</b> {stats[name] === 1 ? singular : name}
            </span>
          ))}
        </p>
        <div className="hl-buttons">
          <Button onClick={() => act((target) => target.invalidateAll())}>Invalidate all</Button>
          <Button onClick={() => act((target) => target.clear())}>Clear</Button>
          <Button onClick={() => act((target) => target.configure({ enabled: !enabled }))}>
            {enabled ? 'Disable' : 'Enable'}
          </Button>
          <Button aria-expanded={resizing} onClick={() => setResizing(!resizing)}>
            Resize
          </Button>
        </div>
      </div>
      {resizing && (
        <Resize cache={cache} onApply={(limits) => act((target) => target.configure(limits))} />
      )}
      {failure}
    </div>
  );
}

interface ResizeProps {
  cache: CacheSummary;
  onApply(limits: { maxEntries: number; maxBytes: number }): void;
}

/** Not a `<form>`, since the inspector may stand inside one of the app's. */
function Resize({ cache, onApply }: ResizeProps): ReactElement {
  const entries = useRef<HTMLInputElement>(null);
  const bytes = useRef<HTMLInputElement>(null);
  // An empty box is 0, no limit. Anything else that is wrong, `configure` refuses by name.
  const apply = (): void =>
    onApply({ maxEntries: Number(entries.current!.value), maxBytes: Number(bytes.current!.value) });

  function applyOnEnter(event: KeyboardEvent): void {
    if (event.key !== 'Enter') return;
    event.preventDefault();
    apply();
  }

  const field = (label: string, ref: typeof entries, limit: number): ReactElement => (
    <label className="hl-field">
      {label}
      <input
        ref={ref}
        className="hl-input"
        inputMode="numeric"
        placeholder="no limit"
        defaultValue={limit < Infinity ? limit : ''}
        onKeyDown={applyOnEnter}
      />
    </label>
  );
  return (
    <div className="hl-bar">
      {field('Max entries', entries, cache.entryLimit)}
      {field('Max bytes', bytes, cache.byteLimit)}
      <Button onClick={apply}>Apply</Button>
    </div>
  );
}
