import { act, cleanup, render, renderHook, screen } from '@testing-library/react';
import { useCachedMutation, useOutbox } from 'halflife-cache/react';
import { StrictMode } from 'react';
import { renderToString } from 'react-dom/server';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { answer, pass, readyPage, withQuietClock } from '../outbox/support.js';
import { inspect, look, press, textsOf } from './inspector-support.js';

withQuietClock();
afterEach(cleanup);

const Count = ({ outbox }) => <p>{useOutbox(outbox).length}</p>;

describe('useOutbox', () => {
  it('follows the items, and gives the same list while they stay the same', async () => {
    const page = await readyPage({ online: false });
    const { result, rerender } = renderHook(() => useOutbox(page.outbox), { wrapper: StrictMode });
    act(() => void page.add('a'));
    expect(result.current).toMatchObject([{ input: 'a', status: 'waiting' }]);
    const before = result.current;
    rerender();
    expect(result.current).toBe(before);
    await act(() => (page.online$.next(true), pass()));
    expect(result.current).toEqual([]);
  });

  it('has no items on a server, and all of them at once in a page', async () => {
    const page = await readyPage({ online: false });
    page.add('a');
    expect(renderToString(<Count outbox={page.outbox} />)).toBe('<p>0</p>');
    expect(render(<Count outbox={page.outbox} />).container.textContent).toBe('1');
  });

  it('refuses anything but an outbox', () => {
    expect(() => renderToString(<Count outbox={{}} />)).toThrow(/needs what createOutbox gives/);
  });
});

it("useCachedMutation runs an outbox's mutation, and is pending until it is accepted", async () => {
  const page = await readyPage({ online: false });
  const onSuccess = vi.fn();
  const { result } = renderHook(() => useCachedMutation(page.add, { onSuccess }));
  await act(() => (result.current.mutate('a'), pass(60_000)));
  expect([result.current.status, page.screen()]).toEqual(['pending', 'a']);
  await act(() => (page.online$.next(true), pass()));
  expect(result.current).toMatchObject({ status: 'success', value: 'A' });
  expect(onSuccess).toHaveBeenCalledOnce();
});

it('the inspector shows the queue as text, retries and discards, and lets go', async () => {
  const page = await readyPage();
  page.server.refuse(answer(422));
  inspect();
  page.add('<b>');
  await look();
  const queue = screen.getByRole('group', { name: 'Outbox app' });
  expect(textsOf('listitem', queue)[0]).toMatch(/^failedadd .<b>.*1 failed · 422: Answered 422$/);
  press('Retry');
  await look();
  press('Discard');
  expect([page.server.requests.length, queue.textContent]).toEqual([2, 'Outbox app 0 unsent']);
  page.outbox.dispose();
  await look();
  expect(screen.queryByRole('group', { name: 'Outbox app' })).toBeNull();
});
