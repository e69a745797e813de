import type { ReactElement } from 'react';
import type { CacheSummary } from '../model/caches.js';
import { formatBytes, formatCount, formatEntries } from '../model/format.js';

interface CacheListProps {
  caches: readonly CacheSummary[];
  chosen: CacheSummary | undefined;
  onChoose(id: number): void;
}

/** A card for each cache, with its use of its limits and its hit rate. */
export function CacheList({ caches, chosen, onChoose }: CacheListProps): ReactElement {
  return (
    <div className="hl-cards" role="group" aria-label="Caches">
      {caches.map((cache) => (
        <button
          key={cache.handle.id}
          type="button"
          className="hl-card"
          aria-pressed={cache === chosen}
          onClick={() => onChoose(cache.handle.id)}
        >
          <span className="hl-card-title hl-clip">
            {cache.title} {!cache.enabled && <span className="hl-badge">disabled</span>}
          </span>
          <HitRate cache={cache} />
          <Limits cache={cache} />
          <Plot rates={cache.hitRates} />
        </button>
      ))}
    </div>
  );
}

function HitRate({ cache: { stats } }: { cache: CacheSummary }): ReactElement {
  return (
    <span className="hl-rate">
      {stats.hits + stats.misses ? `${Math.round(stats.hitRate * 100)}% hits` : 'no reads'}
    </span>
  );
}

function Limits({ cache }: { cache: CacheSummary }): ReactElement {
  const { count, entryLimit, bytes, byteLimit } = cache;
  return (
    <span className="hl-limits">
      {entryLimit < Infinity ? (
        <Meter
          share={count / entryLimit}
          text={`${formatCount(count)} / ${formatEntries(entryLimit)}`}
        />
      ) : (
        <span>{formatEntries(count)}</span>
      )}
      {byteLimit < Infinity && (
        <Meter
          share={bytes / byteLimit}
          text={`${formatBytes(bytes)} / ${formatBytes(byteLimit)}`}
        />
      )}
    </span>
  );
}

function Meter({ share, text }: { share: number; text: string }): ReactElement {
  return (
    <span>
      {text}
      <span className="hl-meter" data-tone={share >= 1 ? 'warning' : 'good'}>
        <span className="hl-fill" style={{ transform: `scaleX(${Math.min(1, share)})` }} />
      </span>
    </span>
  );
}

/** Drawn in a box of 100 by 100, which is stretched to fit. */
function Plot({ rates }: { rates: readonly number[] }): ReactElement {
  const percents = rates.map((rate) => Math.round(rate * 100));
  const heights = percents.length === 1 ? [...percents, ...percents] : percents;
  const points = heights
    .map((height, index) => `${((index * 100) / (heights.length - 1)).toFixed(1)},${100 - height}`)
    .join(' ');
  const label = percents.length
    ? `Hit rate over ${percents.length} s: from ${percents[0]}% to ${percents.at(-1)}%`
    : 'Hit rate: nothing to plot yet';
  return (
    <svg className="hl-plot" viewBox="0 0 100 100" preserveAspectRatio="none" role="img">
      <title>{label}</title>
      <path className="hl-plot-grid" d="M0 0H100M0 100H100" />
      <polygon className="hl-plot-area" points={`0,100 ${points} 100,100`} />
      <polyline className="hl-plot-line" points={points} />
    </svg>
  );
}
