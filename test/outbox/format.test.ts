import { createOutbox } from 'halflife-cache/outbox';
import { of } from 'rxjs';
import { describe, expect, it, onTestFinished } from 'vitest';
import { structuredSample } from './samples/format-1-structured.js';
import textSample from './samples/format-1.json';
import { memoryStorage, pass, withQuietClock } from './support.js';

withQuietClock();

function open(records: [string, unknown][], structured: boolean, online = true) {
  const storage = memoryStorage(structured);
  for (const [id, record] of records) storage.records.set(id, record);
  const environment = { online$: of(online) };
  const outbox = createOutbox({ name: 'app', owner$: of('ann'), storage, environment });
  onTestFinished(() => outbox.dispose());
  const page = { outbox, storage, items: [], sent: [] };
  const send = (input, { id }) => page.sent.push({ id, input });
  const [add] = ['visit.add', 'visit.note', 'visit.photo'].map((name) =>
    outbox.mutation(name, send, { touches: ({ id }) => [id] }),
  );
  outbox.items$.subscribe((items) => (page.items = items));
  return Object.assign(page, { add });
}

const visit = { id: 'v1', at: new Date('2026-09-21T14:13:20Z') };

describe('format 1', () => {
  it('opens from text', async () => {
    const page = open(Object.entries(textSample), false);
    await pass();
    const error = { name: 'HttpError', status: 422, body: 'No such site' };
    expect(page.items).toMatchObject([
      { name: 'visit.add', input: visit, status: 'failed', failures: 1, error, saved: true },
      { name: 'visit.note', input: { id: 'v1', text: 'Gate locked' }, status: 'held' },
    ]);
    await page.outbox.retry();
    await pass();
    expect(page.sent.map(({ id }) => id.slice(0, 8))).toEqual(['5b0c1d6e', '1c9d2e7f']);
  });

  it('opens from a structured storage', async () => {
    const page = open(structuredSample, true);
    await pass();
    expect(page.sent[0].id).toBe('9e8f7a6b-5c4d-4e3f-a2b1-0c9d8e7f6a03');
    expect(await page.sent[0].input.photo.text()).toBe('pixels');
  });

  it('is what is written', async () => {
    const page = open([], false, false);
    page.add(visit);
    await page.outbox.flush();
    const [item, , , status] = Object.values(textSample).map((text) => JSON.parse(text));
    const { id } = page.items[0];
    expect([...page.storage.records].map(([key, text]) => [key, JSON.parse(text)])).toEqual([
      [`halflife-outbox:"app":"ann":item:${id}`, { ...item, id, order: expect.any(Number) }],
      [`halflife-outbox:"app":"ann":status:${id}`, status],
    ]);
  });
});
