import { memo, useState, type ReactElement } from 'react';
import { formatTime, matcherFor } from '../model/format.js';
import type { EventLine, Recorder } from '../model/recorder.js';
import { Button, Choice, Search } from './controls.js';
import { useRowWindow } from './hooks.js';

const ALL = 'All types';

const TONES: Record<EventLine['type'], string> = {
  set: 'good',
  load: 'busy',
  refresh: 'special',
  keep: 'special',
  expire: 'warning',
  invalidate: 'warning',
  evict: 'neutral',
  delete: 'neutral',
  clear: 'neutral',
  error: 'bad',
};

interface TimelineProps {
  recorder: Recorder;
  onChange(): void;
}

/** The latest events of all the scope's caches, newest first. */
export function Timeline({ recorder, onChange }: TimelineProps): ReactElement {
  const [query, setQuery] = useState('');
  const [type, setType] = useState(ALL);
  const [frozen, freeze] = useState<EventLine[]>();
  const all = frozen ?? recorder.events();
  const matches = matcherFor(query);
  const events = all.filter(
    (event) =>
      (type === ALL || event.type === type) &&
      matches(`${event.type} ${event.cache} ${event.key} ${event.detail}`),
  );
  const { start, end, scroller, spacing } = useRowWindow(events.length);

  function forget(): void {
    recorder.forgetEvents();
    freeze(frozen && []);
    onChange();
  }

  return (
    <div className="hl-timeline">
      <div className="hl-bar">
        <b className="hl-timeline-title">Timeline</b>
        <Search label="Filter events" value={query} onChange={setQuery} />
        <Choice
          label="Event type"
          options={[ALL, ...Object.keys(TONES)]}
          value={type}
          onChange={setType}
        />
        <div className="hl-buttons">
          <Button onClick={() => freeze(frozen ? undefined : recorder.events())}>
            {frozen ? 'Resume' : 'Pause'}
          </Button>
          <Button aria-label="Reset timeline" onClick={forget}>
            Reset
          </Button>
        </div>
      </div>
      <div className="hl-list-area">
        <div {...scroller} className="hl-scroller" role="group" aria-label="Events" tabIndex={0}>
          <div role="list" style={spacing}>
            {events.slice(start, end).map((event, index) => (
              <div
                key={event.id}
                className="hl-event"
                role="listitem"
                aria-posinset={start + index + 1}
                aria-setsize={events.length}
                data-tone={TONES[event.type]}
              >
                <EventCells event={event} />
              </div>
            ))}
          </div>
        </div>
        {!events.length && (
          <p className="hl-empty">{all.length ? 'No event matches.' : 'No events yet.'}</p>
        )}
      </div>
    </div>
  );
}

const EventCells = /* @__PURE__ */ memo(function EventCells({
  event,
}: {
  event: EventLine;
}): ReactElement {
  return (
    <>
      <span className="hl-muted">{formatTime(event.at)}</span> <span className="hl-dot" />
      <span className="hl-event-type">{event.type}</span>{' '}
      <span className="hl-clip" title={`${event.cache} ${event.key}`}>
        <span className="hl-muted">{event.cache}</span> <span className="hl-code">{event.key}</span>
      </span>{' '}
      <span className="hl-event-detail hl-muted hl-clip" title={event.detail}>
        {event.detail}
      </span>
    </>
  );
});
