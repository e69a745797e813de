import { expect, it, onTestFinished, vi } from 'vitest';
import { runProgram } from './program.js';

it('keeps every item, its order and its owner, whatever tabs, server and disk do', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const seen = new Set<string>();
  for (let seed = 1; seed <= 100; seed++) {
    for (const event of (await runProgram(seed)).seen) seen.add(event);
  }
  const hard = [
    'repeat of an applied change',
    'takeover',
    'failed',
    'held',
    'unhandled',
    'unsaved',
  ];
  expect([...seen]).toEqual(expect.arrayContaining(hard));
}, 300_000);
