import { createCache, pagedLoader } from 'halflife-cache';
import { useCachedPages } from 'halflife-cache/react';
import { useEffect, useRef, useState, type ReactElement } from 'react';
import { apiOf } from '../api/client.js';
import type { FeedPage } from '../api/types.js';
import {
  Button,
  Card,
  CountryRow,
  EntryBadge,
  formatNumber,
  messageOf,
  Notice,
  Skeleton,
} from '../kit/index.js';
import './infinite-feed.css';

export const feed = createCache({
  name: 'feed',
  load: pagedLoader({
    first: 0,
    load: ({ pageSize }: { pageSize: number }, cursor: number, { scope, signal }) =>
      apiOf(scope).json<FeedPage>(`/feed?size=${pageSize}&cursor=${cursor}`, { signal }),
    next: (page) => page.next,
  }),
});

/** Calls `onReach` when it scrolls into view. */
function EndOfList({ onReach }: { onReach(): void }): ReactElement {
  const marker = useRef<HTMLDivElement>(null);
  const latest = useRef(onReach);
  useEffect(() => {
    latest.current = onReach;
  });
  useEffect(() => {
    const observer = new IntersectionObserver((sightings) => {
      if (sightings.some(({ isIntersecting }) => isIntersecting)) latest.current();
    });
    observer.observe(marker.current!);
    return () => observer.disconnect();
  }, []);
  return <div ref={marker} />;
}

export function InfiniteFeed({ pageSize }: { pageSize: number }): ReactElement {
  const entry = useCachedPages(feed, { pageSize });
  const [pageError, setPageError] = useState<unknown>();
  const pages = entry.value?.pages ?? [];
  const error = pageError ?? entry.error;

  const attempt = (load: () => Promise<unknown>): void => {
    setPageError(undefined);
    load().catch(setPageError);
  };
  const actions = (
    <>
      <small>{pages.length === 1 ? '1 page' : `${pages.length} pages`}</small>
      <EntryBadge entry={entry} />
      <Button onClick={() => attempt(entry.refresh)}>Reload</Button>
    </>
  );
  return (
    <Card title="Around the world" actions={actions} flush>
      <div className="feed" role="group" aria-label="Feed" tabIndex={0}>
        <ul className="kit-rows">
          {pages
            .flatMap((page) => page.countries)
            .map(({ code, name, capital, continent, visitors }) => (
              <CountryRow
                key={code}
                code={code}
                title={name}
                detail={[capital, continent].filter(Boolean).join(' · ')}
              >
                <small>{formatNumber(visitors)} visitors</small>
              </CountryRow>
            ))}
        </ul>
        <div className="kit-card-body">
          {entry.status === 'loading' && <Skeleton label="Loading the feed" lines={8} />}
          {error !== undefined && <Notice tone="bad">{messageOf(error)}</Notice>}
          {entry.value?.hasMore === false && <Notice>That is every country.</Notice>}
          {entry.value?.hasMore && (
            <div className="feed-more">
              {/* A new marker for each page, in case the list is still too short to scroll. */}
              <EndOfList key={pages.length} onReach={() => attempt(entry.loadMore)} />
              <Button disabled={entry.loadingMore} onClick={() => attempt(entry.loadMore)}>
                {entry.loadingMore ? 'Loading more…' : 'Load more'}
              </Button>
            </div>
          )}
        </div>
      </div>
    </Card>
  );
}
