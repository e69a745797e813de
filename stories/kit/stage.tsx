import { createScope, type Scope } from 'halflife-cache';
import { CacheInspector } from 'halflife-cache/inspector';
import { CacheScope } from 'halflife-cache/react';
import { useEffect, useState, type ReactElement, type ReactNode } from 'react';
import { ApiClient } from '../api/client.js';
import { Excerpt } from './excerpt.js';
import { ServerPanel } from './server-panel.js';

interface StageProps {
  title: string;
  /** One sentence under the title. */
  summary: string;
  /** What to watch for. Text between backticks is set as code. */
  notes: string[];
  /** The API's first latency, in milliseconds. Without it there is no server panel. */
  latency?: number;
  /** Prepares the story's new scope before anything renders. May return a clean-up function. */
  setUp?(scope: Scope): void | (() => void);
  /** The inspector stands beside the story, waits closed at the edge, or is left out. Default inline. */
  inspector?: 'inline' | 'docked' | 'none';
  /** A file imported with `?raw`. Its `#region excerpt` parts are shown under the story. */
  source?: string;
  children: ReactNode;
}

/** Made in an effect, so that StrictMode's second run gets a scope that was not disposed. */
function useOwnScope({ latency = 0, setUp }: StageProps): Scope | undefined {
  const [first] = useState({ latency, setUp });
  const [scope, setScope] = useState<Scope>();
  useEffect(() => {
    const created = createScope({ context: new ApiClient(first.latency) });
    const cleanUp = first.setUp?.(created);
    setScope(created);
    return () => {
      cleanUp?.();
      created.dispose();
    };
  }, [first]);
  return scope;
}

function withCode(text: string): ReactNode[] {
  return text.split('`').map((part, index) => (index % 2 ? <code key={index}>{part}</code> : part));
}

/** The page around a story: its notes, its own scope and API client, and the inspector. */
export function Stage(props: StageProps): ReactElement {
  const { title, summary, notes, latency, inspector = 'inline', source, children } = props;
  const scope = useOwnScope(props);
  return (
    <div className="kit-stage" data-inspector={inspector}>
      <div className="kit-heading">
        <h1>{title}</h1>
        <p>{withCode(summary)}</p>
      </div>
      <ol className="kit-notes" aria-label="What to watch for">
        {notes.map((note) => (
          <li key={note}>
            <p>{withCode(note)}</p>
          </li>
        ))}
      </ol>
      {scope && (
        <CacheScope scope={scope}>
          <div className="kit-workbench">
            <div className="kit-stack">
              {children}
              {latency !== undefined && <ServerPanel />}
              {source && <Excerpt source={source} />}
            </div>
            {inspector !== 'none' && (
              <CacheInspector mode={inspector} theme="light" defaultOpen={inspector === 'inline'} />
            )}
          </div>
        </CacheScope>
      )}
    </div>
  );
}
