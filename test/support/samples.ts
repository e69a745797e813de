import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { root } from '../package/support/files';
import { filesFor, manual, type Page } from '../package/support/markdown';

/**
 * Writes out a page's named samples and the example API, as they stand but for the server's
 * `origin`, until the test ends. Gives their folder.
 */
export function writeSamples(page: Page, origin: string) {
  // Inside the checkout, so that their imports are found.
  mkdirSync(join(root, '.cache'), { recursive: true });
  const folder = mkdtempSync(join(root, '.cache/samples-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));

  for (const [file, { code }] of filesFor(page)) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), code.replaceAll('http://localhost:3000', origin));
  }
  return folder;
}

/** Loads a page's named samples. Each call gives new modules, and so new caches. */
export function samplesOf(path: string, origin = 'http://127.0.0.1') {
  const page = manual.find((candidate) => candidate.path === path)!;
  const folder = writeSamples(page, origin);
  return { folder, load: (file: string) => import(/* @vite-ignore */ join(folder, file)) };
}
