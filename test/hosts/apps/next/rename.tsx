'use client';

import { useEffect } from 'react';
import { users } from './caches';

/** Lets the test write to the browser's cache, once the page has hydrated. */
export function Rename() {
  useEffect(() => {
    Object.assign(globalThis, { rename: (name: string) => users.set(1, { id: 1, name }) });
  }, []);
  return null;
}
