import { expect, test } from 'vitest';
import { read } from './support/files';
import { manual } from './support/markdown';

test('the manual is under 25,000 words, with its code and table marks counted', () => {
  const words = manual.flatMap(({ path }) => read(path).match(/\S+/g)!);
  expect(words.length).toBeLessThan(25_000);
});
