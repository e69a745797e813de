import { expect, it, onTestFinished, vi } from 'vitest';
import { runProgram } from './program.js';

/**
 * A pause that is heard of late; a sign-out while a tab hangs in its first read; a sign-in in a tab
 * that has missed a sign-out; a tab that wakes to its timers before its messages.
 */
const ONCE_FAULTY = [6063, 5815, 56933, 32123];

it('keeps every item, its order and its owner, whatever tabs, server and disk do', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const seen = new Set<string>();
  for (const seed of [...Array(100).keys(), ...ONCE_FAULTY]) {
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
