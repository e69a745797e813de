import { createCache, type Cache } from 'halflife-cache';
import { useCache, useCacheEvents, useCacheStats } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import { Badge, Button, Card, Figure, Log, Toolbar, useLog } from '../kit/index.js';
import './limits.css';

const kilobytes = { logo: 10, avatar: 15, icons: 20, chart: 25, map: 40, video: 70 };
type FileName = keyof typeof kilobytes;
const names = Object.keys(kilobytes) as FileName[];

// #region excerpt
export const files = createCache<FileName, Uint8Array>({
  name: 'files',
  maxEntries: 4,
  maxBytes: 100_000,
  sizeOf: (file) => file.byteLength,
});

/** A hit makes the file the most recently used. A miss stores it, and may evict others. */
function open(cache: Cache<FileName, Uint8Array>, name: FileName): void {
  cache.getOrCompute(name, () => new Uint8Array(kilobytes[name] * 1000));
}
// #endregion

export function Limits(): ReactElement {
  const cache = useCache(files);
  const { hits, misses } = useCacheStats(files);
  const [evictions, logEviction] = useLog();
  useCacheEvents(files, (event) => {
    if (event.type !== 'evict') return;
    const limit = event.reason === 'bytes' ? 'maxBytes' : 'maxEntries';
    logEviction({ text: event.key, badge: limit, tone: 'warning' });
  });
  const { maxEntries, maxBytes } = cache.options;
  // The cache lists its keys in no promised order, so the order of use is noted here.
  const [opened, setOpened] = useState<FileName[]>([]);
  const onOpen = (name: FileName): void => {
    open(cache, name);
    setOpened([...opened.filter((other) => other !== name), name]);
  };
  const stored = opened.filter((name) => cache.has(name));

  return (
    <>
      <Card title="Files" actions={<Badge>{`${hits} hit, ${misses} missed`}</Badge>}>
        <Toolbar>
          {names.map((name) => (
            <Button key={name} onClick={() => onOpen(name)}>
              {name} <small>{kilobytes[name]} kB</small>
            </Button>
          ))}
        </Toolbar>
        <div>
          <ol className="shelf" aria-label="Stored files, least recently used first">
            {stored.map((name) => (
              <li key={name} style={{ width: `${(100 * kilobytes[name] * 1000) / maxBytes}%` }}>
                {name}
              </li>
            ))}
          </ol>
          <small>Least recently used on the left. The whole bar is the byte limit.</small>
        </div>
        <div className="kit-figures">
          <Figure label="Entries">{`${cache.count} of ${maxEntries}`}</Figure>
          <Figure label="Kilobytes">{`${cache.bytes / 1000} of ${maxBytes / 1000}`}</Figure>
        </div>
      </Card>
      <Card title="Evicted" flush>
        <Log label="Evictions, newest first" lines={evictions} />
      </Card>
    </>
  );
}
