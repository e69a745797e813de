import {
  useLayoutEffect,
  useMemo,
  useRef,
  useState,
  type KeyboardEvent,
  type ReactElement,
} from 'react';
import { useScope } from '../../scope.js';
import { handleOf } from '../model/handle.js';
import { Recorder } from '../model/recorder.js';
import { useStyleSheet } from './hooks.js';
import { Outboxes } from './outboxes.js';
import { Panel } from './panel.js';

interface FrameProps {
  mode: string;
  theme: string;
  defaultOpen: boolean;
}

/** The bar that opens and closes the panel. It records while closed, so there is a past to see. */
export function Frame({ mode, theme, defaultOpen }: FrameProps): ReactElement {
  const scope = useScope();
  const recorder = useMemo(() => new Recorder(scope), [scope]);
  const [open, setOpen] = useState(defaultOpen);
  const frame = useRef<HTMLElement>(null);
  const toggle = useRef<HTMLButtonElement>(null);
  useStyleSheet(frame);
  // Before the app's own effects, whose events would otherwise be missed.
  useLayoutEffect(() => recorder.start(), [recorder]);

  function closeOnEscape(event: KeyboardEvent): void {
    // In a search box that has text, Escape empties it.
    const { type, value } = event.target as HTMLInputElement;
    if (event.key !== 'Escape' || mode !== 'docked' || (type === 'search' && value)) return;
    setOpen(false);
    toggle.current?.focus();
  }

  return (
    <section
      ref={frame}
      className="hl-inspector"
      aria-label="Cache inspector"
      data-mode={mode}
      data-theme={theme}
      data-open={open}
      onKeyDown={closeOnEscape}
    >
      <button
        ref={toggle}
        type="button"
        className="hl-toggle"
        aria-expanded={open}
        onClick={() => setOpen(!open)}
      >
        <span className="hl-mark" />
        Cache inspector
        <span className="hl-chevron" />
      </button>
      {open && <Panel key={handleOf(scope).id} scope={scope} recorder={recorder} />}
      {open && <Outboxes scope={scope} />}
    </section>
  );
}
