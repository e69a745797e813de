import { useSyncExternalStore, type ReactElement } from 'react';
import { preview } from './model/preview.js';
import { Frame } from './views/frame.js';

/** The props of `<CacheInspector />`. */
export interface CacheInspectorProps {
  /** `'docked'` at the foot of the window, or `'inline'` where it is put. Default: `'docked'`. */
  mode?: 'docked' | 'inline';
  /** `'auto'` follows the system's colour scheme. Default: `'auto'`. */
  theme?: 'light' | 'dark' | 'auto';
  /** Whether it starts open. Default: true when inline, false when docked. */
  defaultOpen?: boolean;
}

const neverChanges = () => (): void => {};

/** A panel that shows the caches of the nearest scope. Looking at them changes nothing. */
export function CacheInspector({
  mode = 'docked',
  theme = 'auto',
  defaultOpen = mode === 'inline',
}: CacheInspectorProps): ReactElement | null {
  checkChoice('mode', mode, ['docked', 'inline']);
  checkChoice('theme', theme, ['light', 'dark', 'auto']);
  checkChoice('defaultOpen', defaultOpen, [true, false]);
  // Nothing is rendered on a server or while hydrating, so no cached data gets into the HTML.
  const isLive = useSyncExternalStore(
    neverChanges,
    () => true,
    () => false,
  );
  return isLive ? <Frame mode={mode} theme={theme} defaultOpen={defaultOpen} /> : null;
}

function checkChoice(name: string, value: unknown, choices: unknown[]): void {
  if (choices.includes(value)) return;
  const expected = choices.map((choice) => preview(choice)).join(' or ');
  throw new TypeError(`<CacheInspector>: ${name} must be ${expected}, not ${preview(value)}`);
}
