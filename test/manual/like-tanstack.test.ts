// @vitest-environment jsdom
import { QueryClient, QueryObserver } from '@tanstack/react-query';
import { expect, onTestFinished, test, vi } from 'vitest';
import { samplesOf } from '../support/samples';

function setVisibility(state: DocumentVisibilityState) {
  vi.spyOn(document, 'visibilityState', 'get').mockReturnValue(state);
  vi.spyOn(document, 'hidden', 'get').mockReturnValue(state === 'hidden');
  document.dispatchEvent(new Event('visibilitychange', { bubbles: true }));
}

function setOnline(isOnline: boolean) {
  vi.spyOn(navigator, 'onLine', 'get').mockReturnValue(isOnline);
  window.dispatchEvent(new Event(isOnline ? 'online' : 'offline'));
}

test("the manual's settings refetch at the same moments as TanStack Query's defaults", async () => {
  const { users } = await samplesOf('docs/from-tanstack-query.md').load('like-tanstack.ts');
  vi.useFakeTimers();
  const client = new QueryClient();
  client.mount();
  onTestFinished(() => {
    client.unmount();
    users.dispose();
    vi.useRealTimers();
  });
  const ours = vi.fn(async () => 'Ada');
  const theirs = vi.fn(async () => 'Ada');
  users.configure({ load: ours });

  let unmount!: () => void;
  function mount() {
    const subscription = users.watch(1).subscribe();
    const stop = new QueryObserver(client, { queryKey: [1], queryFn: theirs }).subscribe(() => {});
    unmount = () => (subscription.unsubscribe(), stop());
  }
  const steps: [string, () => unknown, number][] = [
    ['mount', mount, 1],
    ['unmount', () => unmount(), 1],
    ['mount again', mount, 2],
    ['hide', () => setVisibility('hidden'), 2],
    ['show', () => setVisibility('visible'), 3],
    ['go offline', () => setOnline(false), 3],
    ['reconnect', () => setOnline(true), 4],
    ['wait an hour', () => vi.advanceTimersByTimeAsync(3_600_000), 4],
  ];
  for (const [name, step, requests] of steps) {
    await step();
    await vi.advanceTimersByTimeAsync(10_000);
    expect([ours.mock.calls.length, theirs.mock.calls.length], name).toEqual([requests, requests]);
  }
  expect(users.entry(1).value).toBe('Ada');
});
