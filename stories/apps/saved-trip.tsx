/** The page in the frame of the story "Survives a reload". */
import { createCache, rootScope } from 'halflife-cache';
import { CacheInspector } from 'halflife-cache/inspector';
import {
  clearStorage,
  indexedDb,
  persist,
  webStorage,
  type Persistence,
} from 'halflife-cache/persist';
import { useCached } from 'halflife-cache/react';
import { useState, type ReactElement } from 'react';
import type { Country } from '../api/types.js';
import { Button, Card, CountryRow, EntryBadge, renderInFrame, Switch } from '../kit/index.js';

export interface Settings {
  storage: 'IndexedDB' | 'localStorage';
  /** In seconds. */
  lifetime: number;
}

const countries = createCache<string, Country>({ name: 'countries' });
/** When each country was booked. */
const bookings = createCache<string, Date>({ name: 'bookings' });

function Stop({ code, saving }: { code: string; saving: Persistence[] }): ReactElement {
  const country = useCached(countries, code);
  const booking = useCached(bookings, code);
  const [isSaving, setSaving] = useState(false);
  const book = async (isBooked: boolean): Promise<void> => {
    booking.set(isBooked ? new Date() : undefined);
    setSaving(true);
    await Promise.all(saving.map((one) => one.flush()));
    setSaving(false);
  };
  const booked = booking.value && `Booked at ${booking.value.toLocaleTimeString()}`;
  return (
    <CountryRow
      code={code}
      title={country.value?.name ?? code}
      detail={isSaving ? 'Saving…' : (booked ?? country.value?.capital ?? 'Waiting for the server')}
    >
      <EntryBadge entry={country} />
      <Switch checked={!!booked} onChange={(isBooked) => void book(isBooked)}>
        Book
      </Switch>
    </CountryRow>
  );
}

async function signOut(): Promise<void> {
  rootScope.clear();
  await clearStorage();
}

renderInFrame<Settings>(({ api, settings }) => {
  countries.configure({
    load: (code, { signal }) => api.json<Country>(`/countries/${code}`, { signal }),
    lifetime: settings.lifetime * 1000,
    staleFor: Infinity,
  });
  const storage = settings.storage === 'IndexedDB' ? indexedDb() : webStorage(localStorage);
  const saving = [persist(countries, { storage }), persist(bookings, { storage })];
  return (
    <div className="kit-workbench">
      <div className="kit-stack">
        <Card
          title="Your trip"
          actions={<Button onClick={() => void signOut()}>Sign out and erase</Button>}
          flush
        >
          <ul className="kit-rows">
            {['PT', 'KE', 'NZ', 'PE', 'IS', 'VN'].map((code) => (
              <Stop key={code} code={code} saving={saving} />
            ))}
          </ul>
        </Card>
      </div>
      <CacheInspector mode="inline" theme="light" />
    </div>
  );
});
