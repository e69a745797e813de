/** The page in each frame of the story "Shared between tabs". */
import { rootScope } from 'halflife-cache';
import { signOut, signOuts$ } from 'halflife-cache/persist';
import { useCached } from 'halflife-cache/react';
import { share } from 'halflife-cache/share';
import { useEffect, useState, type ReactElement } from 'react';
import type { Ticket } from '../api/types.js';
import {
  Button,
  Card,
  EntryBadge,
  Figure,
  LifetimeBar,
  Notice,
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

/** Where the last sign-out was made. A real app would drop its credentials here. */
function useSignOutPlace(): string | undefined {
  const [place, setPlace] = useState<string>();
  useEffect(() => {
    const listening = signOuts$.subscribe(({ remote }) =>
      setPlace(remote ? 'another tab' : 'this tab'),
    );
    return () => listening.unsubscribe();
  }, []);
  return place;
}

function Desk({ title, addSeat }: { title: string; addSeat(): void }): ReactElement {
  const ticket = useCached(tickets, undefined);
  const count = useCached(seats, undefined);
  const note = useCached(notes, undefined);
  const addTen = (): void => Array.from({ length: 10 }).forEach(() => addSeat());
  const place = useSignOutPlace();
  const isSignedOut = !!place && ticket.status === 'empty';
  const session = isSignedOut ? (
    // A plain clear wakes the keys that stayed on screen.
    <Button primary onClick={() => rootScope.clear()}>
      Sign in
    </Button>
  ) : (
    <Button onClick={() => void signOut()}>Sign out</Button>
  );
  return (
    <Card title={`Front desk in ${title}`} actions={session}>
      {isSignedOut && <Notice>Signed out in {place}.</Notice>}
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
    </Card>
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
  // An update that a sign-out overtakes is refused, which is what this page wants.
  const addSeat = (): void =>
    void sharedSeats.update(undefined, (count = 0) => count + 1).catch(() => {});
  return (
    <div className="kit-stack">
      <Desk title={title} addSeat={addSeat} />
    </div>
  );
});
