import { rootScope, type Scope } from 'halflife-cache';
import type { Outbox, OutboxItem } from 'halflife-cache/outbox';
import type { ReactElement } from 'react';
import { outboxes } from '../../internal.js';
import { itemsIn } from '../../use-outbox.js';
import { formatCount } from '../model/format.js';
import { preview } from '../model/preview.js';
import { Button } from './controls.js';
import { usePolling } from './hooks.js';

/** The front of a queue is what explains it. */
const MOST_ROWS = 50;

const TONES = {
  waiting: 'neutral',
  sending: 'busy',
  paused: 'warning',
  held: 'warning',
  unhandled: 'special',
  failed: 'bad',
} as const;

/** The queue of each outbox of this scope, and of the whole app. */
export function Outboxes({ scope }: { scope: Scope }): ReactElement {
  const look = usePolling();
  const queues = [...outboxes].map(
    ([outbox, about], index) =>
      (about.scope === scope || about.scope === rootScope) && (
        <Queue key={index} name={about.name} outbox={outbox as Outbox} onChange={look} />
      ),
  );
  return <>{queues}</>;
}

interface QueueProps {
  name: string;
  outbox: Outbox;
  onChange(): void;
}

function Queue({ name, outbox, onChange }: QueueProps): ReactElement {
  const items = itemsIn(outbox);
  const act = (action: 'retry' | 'discard', id: string): void => {
    void outbox[action](id);
    onChange();
  };
  return (
    <div className="hl-outbox" role="group" aria-label={`Outbox ${name}`}>
      <p className="hl-bar hl-muted">
        <b>Outbox {name}</b> {formatCount(items.length)} unsent
        {items.length > MOST_ROWS && `, of which the first ${MOST_ROWS} are shown`}
      </p>
      <ol className="hl-unsent">
        {items.slice(0, MOST_ROWS).map((item) => (
          <li key={item.id} title={`Id: ${item.id}`}>
            <span className="hl-badge" data-tone={TONES[item.status]}>
              {item.status}
            </span>
            <span className="hl-code hl-clip">
              <b>{item.name}</b> {preview(item.input)}
            </span>
            <span className="hl-buttons">
              {(item.error || item.status === 'paused') && (
                <Button onClick={() => act('retry', item.id)}>Retry</Button>
              )}
              <Button onClick={() => act('discard', item.id)}>Discard</Button>
            </span>
            <span className="hl-muted hl-clip">{troubleOf(item)}</span>
          </li>
        ))}
      </ol>
    </div>
  );
}

function troubleOf({ saved, failures, error }: OutboxItem): string {
  const parts = [
    !saved && 'not saved',
    failures && `${formatCount(failures)} failed`,
    error && `${error.status ?? error.name}: ${error.message.slice(0, 200)}`,
  ];
  return parts.filter(Boolean).join(' · ');
}
