import { StrictMode, type ReactElement } from 'react';
import { createRoot } from 'react-dom/client';
import type { ApiClient } from '../api/client.js';

/** What a story hands to the page in its `<Frame>`. */
export interface FrameStory<Settings = object> {
  /** The story's own client, so that its server panel lists the requests of every frame. */
  api: ApiClient;
  title: string;
  settings: Settings;
}

export type FrameElement = HTMLIFrameElement & { story?: FrameStory };

/** Renders the page inside a `<Frame>`, and keeps the frame as tall as its content. */
export function renderInFrame<Settings>(
  start: (story: FrameStory<Settings>) => ReactElement,
): void {
  const frame = window.frameElement as FrameElement;
  const root = document.getElementById('app')!;
  const app = start(frame.story as FrameStory<Settings>);
  createRoot(root).render(
    <StrictMode>
      <div className="kit-stage" data-framed>
        {app}
      </div>
    </StrictMode>,
  );
  const fit = (): string => (frame.style.height = `${root.offsetHeight}px`);
  new ResizeObserver(() => requestAnimationFrame(fit)).observe(root);
}
