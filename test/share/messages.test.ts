import { describe, expect, it } from 'vitest';
import { advance, eventLog, SECOND, withFakeClock } from '../support/cache.js';
import { fakeOrigin } from './origin.js';

withFakeClock();

/** A message of format 1, which later releases must go on understanding. Never edit. */
const SAMPLE = {
  format: 1,
  from: 'peer',
  number: 0,
  cleared: 0,
  type: 'changes',
  changes: [
    {
      type: 'set',
      key: '["a"]',
      stamp: 5,
      since: 0,
      by: 'peer',
      entry: { value: 1n, tags: ['t'], updatedAt: 0, expiresAt: Infinity, lifetime: 0 },
    },
  ],
};

async function tabThatHears(data: unknown) {
  const origin = fakeOrigin();
  const tab = await origin.open();
  const log = eventLog(tab.cache);
  new BroadcastChannel('halflife:["","notes",1,1]').postMessage(data);
  await advance(SECOND);
  return { ...tab, log, origin };
}

const withChange = (fields) => ({ ...SAMPLE, changes: [{ ...SAMPLE.changes[0], ...fields }] });

describe('a message', () => {
  it('of format 1 is understood', async () => {
    expect((await tabThatHears(SAMPLE)).cache.entries({ tags: ['t'] })).toEqual([['a', 1n]]);
  });

  it.each([null, 'hello', { ...SAMPLE, format: 2 }])(
    'that is foreign is ignored: %#',
    async (data) => {
      expect((await tabThatHears(data)).log).toEqual([]);
    },
  );

  it.each([
    { ...SAMPLE, type: 'greeting' },
    { ...SAMPLE, cleared: Infinity },
    { ...SAMPLE, changes: [...SAMPLE.changes, null] },
    { ...SAMPLE, type: 'ask', at: 1, keys: [1] },
    { ...SAMPLE, type: 'answer', to: 'someone else', at: 1, heard: [1] },
    { ...SAMPLE, type: 'released', keys: ['not a key'] },
    withChange({ stamp: NaN }),
    withChange({ key: '{' }),
    withChange({ entry: { value: 1 } }),
    withChange({ type: 'deleteAll', prefix: '[1]' }),
    withChange({ type: 'deleteAll', tags: 't' }),
  ])('that is malformed is dropped with an error event: %#', async (data) => {
    const { log, origin } = await tabThatHears(data);
    const sent = origin.messages.length;
    await advance(SECOND);
    expect([log, origin.messages.length]).toEqual([['error'], sent]);
  });

  it('that the browser could not read gives an error event', async () => {
    const { origin, errors } = await tabThatHears(null);
    [...origin.channels][0].onmessageerror();
    expect(errors).toMatchObject([{ source: 'share' }]);
  });
});
