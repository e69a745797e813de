import type { Scope } from 'halflife-cache';
import { useState, type ReactElement } from 'react';
import { summarize } from '../model/caches.js';
import type { Recorder } from '../model/recorder.js';
import { CacheActions } from './cache-actions.js';
import { CacheList } from './cache-list.js';
import { Entries } from './entries.js';
import { usePolling } from './hooks.js';
import { Timeline } from './timeline.js';

/** The open inspector: the caches, the entries of the chosen one, and the timeline. */
export function Panel({ scope, recorder }: { scope: Scope; recorder: Recorder }): ReactElement {
  const look = usePolling();
  const [chosenId, choose] = useState<number>();
  const caches = summarize(scope, recorder);
  const chosen = caches.find(({ handle }) => handle.id === chosenId) ?? caches[0];
  return (
    <div className="hl-panel">
      <CacheList caches={caches} chosen={chosen} onChoose={choose} />
      {chosen ? (
        <div className="hl-cache" key={chosen.handle.id}>
          <CacheActions cache={chosen} onChange={look} />
          <Entries cache={chosen} onChange={look} />
        </div>
      ) : (
        <p className="hl-cache hl-empty">No caches in this scope yet.</p>
      )}
      <Timeline recorder={recorder} onChange={look} />
    </div>
  );
}
