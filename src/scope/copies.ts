declare const process: { env: Record<string, string | undefined> };

/** In development, warns once if another copy of the package has been loaded. */
export function warnOfCopies(): void {
  // Written out in one expression, so that a bundler drops it all from a production build.
  try {
    if (process.env.NODE_ENV !== 'production') {
      const copies = Symbol.for('halflife.copies');
      const host = globalThis as { [copies]?: number; process?: Partial<typeof process> };
      const count = (host[copies] = (host[copies] ?? 0) + 1);
      // A Next.js server has one copy for server components and one for client ones, by design.
      if (count === 2 && !host.process?.env?.NEXT_RUNTIME) {
        console.warn(
          'Two copies of halflife-cache are loaded. Each has its own rootScope, so clearing one ' +
            "misses the other's caches. Find the second with `npm ls halflife-cache`.",
        );
      }
    }
  } catch {
    // With no bundler there is no `process`, and so no telling whether this is development.
  }
}
