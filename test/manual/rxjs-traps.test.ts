import { combineLatest, firstValueFrom, forkJoin, take } from 'rxjs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createCache } from 'halflife-cache';

function doubles() {
  const cache = createCache({ load: async (key: number) => key * 2 });
  onTestFinished(() => cache.dispose());
  return cache;
}

test('the first entry of a missing key is loading, and getOrLoad waits for the value', async () => {
  const cache = doubles();
  expect((await firstValueFrom(cache.watch(1))).status).toBe('loading');
  expect(await cache.getOrLoad(1)).toBe(2);
});

test('forkJoin of watched values is silent, unless each is cut short', async () => {
  const cache = doubles();
  const streams = [cache.watchValue(1), cache.watchValue(2)];
  const joined = vi.fn();
  forkJoin(streams).subscribe(joined);

  expect(await firstValueFrom(combineLatest(streams))).toEqual([2, 4]);
  expect(await firstValueFrom(forkJoin(streams.map(take(1))))).toEqual([2, 4]);
  expect(joined).not.toHaveBeenCalled();
});

test.each(['delete', 'clear'])('watchValue says nothing on a %s, and watch does', (call) => {
  const cache = createCache<string, string>();
  cache.set('me', 'Ada');
  const values: unknown[] = [];
  const shown: unknown[] = [];
  cache.watchValue('me').subscribe((value) => values.push(value));
  cache.watch('me').subscribe(({ value }) => shown.push(value));

  if (call === 'delete') cache.delete('me');
  else cache.clear();
  expect(values).toEqual(['Ada']);
  expect(shown).toEqual(['Ada', undefined]);
});
