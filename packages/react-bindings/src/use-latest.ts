import { useInsertionEffect, useRef } from 'react';

/** A box with the value of the last committed render. It is filled before any other effect runs. */
export function useLatest<T>(value: T): { readonly current: T } {
  const latest = useRef(value);
  useInsertionEffect(() => {
    latest.current = value;
  });
  return latest;
}
