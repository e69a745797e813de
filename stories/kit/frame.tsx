import { useLayoutEffect, useRef, type ReactElement } from 'react';
import { useApi } from './hooks.js';
import type { FrameElement } from './frame-page.js';

interface FrameProps {
  /** Also the frame's accessible name. */
  title: string;
  /** A module that calls `renderInFrame`, imported with `?url`. */
  script: string;
  /** Handed to that module. It is read once, when the page starts. */
  settings: object;
}

/** A page of its own, with its own copy of the library. A new `key` loads it afresh. */
export function Frame({ title, script, settings }: FrameProps): ReactElement {
  const api = useApi();
  const frame = useRef<FrameElement>(null);
  useLayoutEffect(() => {
    frame.current!.story = { api, title, settings };
  }, [api, title, settings]);
  const page = `<!doctype html><html lang="en"><title>A page of the story</title>
    <script type="module" src="${encodeURI(script)}"></script><body><div id="app"></div></html>`;
  return <iframe ref={frame} className="kit-frame" title={title} srcDoc={page} />;
}
