/** The page in each frame of the story "Shared between tabs". */
import { useCached } from 'halflife-cache/react';
import { share } from 'halflife-cache/share';
import type { ReactElement } from 'react';
import type { Ticket } from '../api/types.js';
import {
  Button,
  Card,
  EntryBadge,
  Figure,
  LifetimeBar,
  renderInFrame,
  TextField,
  Toolbar,
} from '../kit/index.js';
import { notes, seats, tickets } from './shared-caches.js';

export interface Settings {
  /** Keeps this story's frames apart from those of another open copy of it. */
  channel: string;
  /** In seconds. */
  lifetime: number;
}

function Desk({ addSeat }: { addSeat(): void }): ReactElement {
  const ticket = useCached(tickets, undefined);
  const count = useCached(seats, undefined);
  const note = useCached(notes, undefined);
  const addTen = (): void => Array.from({ length: 10 }).forEach(() => addSeat());
  return (
    <>
      <div className="kit-figures">
        <Figure label="From request">{ticket.value ? `No. ${ticket.value.number}` : '…'}</Figure>
        <Figure label="Seats">{count.value ?? 0}</Figure>
      </div>
      <LifetimeBar entry={ticket} />
      <TextField
        label="A note for the other tab"
        value={note.value ?? ''}
        onChange={(event) => note.set(event.target.value)}
      />
      <Toolbar>
        <Button primary onClick={addTen}>
          Add 10 seats
        </Button>
        <Button onClick={() => tickets.invalidate()}>Invalidate</Button>
        <EntryBadge entry={ticket} />
      </Toolbar>
    </>
  );
}

renderInFrame<Settings>(({ api, title, settings: { channel, lifetime } }) => {
  tickets.configure({
    load: (_, { signal }) => api.json<Ticket>(`/ticket?from=${title.at(-1)}`, { signal }),
    lifetime: lifetime * 1000,
  });
  share(tickets, { channel });
  share(notes, { channel });
  const sharedSeats = share(seats, { channel });
  return (
    <div className="kit-stack">
      <Card title={`Front desk in ${title}`}>
        <Desk addSeat={() => void sharedSeats.update(undefined, (count = 0) => count + 1)} />
      </Card>
    </div>
  );
});
