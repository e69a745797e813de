import { mkdirSync, writeFileSync } from 'node:fs';
import type { Profiler } from 'node:inspector';
import type { Report } from './report.js';

const folder = '.cache/bench/profiles';
const functionsShown = 15;

/** Saves a profile for Chrome's DevTools, and prints the functions that took the most time. */
export function reportProfile(report: Report, name: string, profile: Profiler.Profile): void {
  const path = `${folder}/${name}.cpuprofile`;
  mkdirSync(folder, { recursive: true });
  writeFileSync(path, JSON.stringify(profile));

  const samples = new Map<string, number>();
  let total = 0;
  for (const { callFrame, hitCount = 0 } of profile.nodes) {
    if (callFrame.functionName === '(idle)') continue;
    const line = callFrame.lineNumber < 0 ? '' : `:${callFrame.lineNumber + 1}`;
    const label = (callFrame.functionName || '(anonymous)') + line;
    samples.set(label, (samples.get(label) ?? 0) + hitCount);
    total += hitCount;
  }

  report.paragraph(`Profile of Halflife, untimed preparation and checks included: ${path}`);
  report.table(
    ['Function, with what was inlined into it', 'Own time'],
    [...samples]
      .sort(([, a], [, b]) => b - a)
      .slice(0, functionsShown)
      .map(([label, count]) => [`\`${label}\``, `${((count / total) * 100).toFixed(1)}%`]),
  );
}
