import { act, cleanup, render, renderHook } from '@testing-library/react';
import { Component, StrictMode, type ReactNode } from 'react';
import { hydrateRoot } from 'react-dom/client';
import { renderToString } from 'react-dom/server';
import { afterEach, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { createScope, type Cache, type Scope } from 'halflife-cache';
import { CacheScope } from 'halflife-cache/react';
import { dehydrate } from 'halflife-cache/ssr';
import { advance, withFakeClock } from './cache';

let warnings: unknown[][] = [];

/** Gives each test a fake clock, unmounts what it rendered, and fails it if React complains. */
export function withReact() {
  withFakeClock();
  beforeEach(() => {
    Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: true });
    warnings = [];
    vi.spyOn(console, 'error').mockImplementation((...parts) => void warnings.push(parts));
  });
  afterEach(() => {
    cleanup();
    // Disposing a cache wakes renders that were abandoned, which is no part of the test.
    Object.assign(globalThis, { IS_REACT_ACT_ENVIRONMENT: false });
    vi.mocked(console.error).mockRestore();
    expect(warnings).toEqual([]);
  });
}

/** For a test whose components throw: forgets React's reports of those errors, and no others. */
export function expectRenderErrors() {
  const silence = (event: ErrorEvent) => event.preventDefault();
  window.addEventListener('error', silence);
  onTestFinished(() => window.removeEventListener('error', silence));
  vi.mocked(console.error).mockImplementation((...parts) => {
    const isReport = parts[0] instanceof Error || /The above error occurred/.test(parts.join(' '));
    if (!isReport) warnings.push(parts);
  });
}

/** A private scope, disposed when the test ends. */
export function testScope<Context>(context?: Context) {
  const scope = createScope({ context });
  onTestFinished(() => scope.dispose());
  return scope;
}

/** The state of a server whose instance of `cache` holds these values. */
export function stateOf(cache: Cache, values: Record<string, unknown>) {
  const scope = testScope();
  for (const [key, value] of Object.entries(values)) scope.of(cache).set(key, value);
  return dehydrate(scope);
}

function strictIn(scope?: Scope) {
  return ({ children }: { children: ReactNode }) => (
    <StrictMode>{scope ? <CacheScope scope={scope}>{children}</CacheScope> : children}</StrictMode>
  );
}

/** Runs a change and lets React, promises and zero-delay timers catch up. */
export async function change(task: () => unknown) {
  await act(async () => {
    void task();
    await advance(0);
  });
}

/** Moves the fake clock on, and lets React render. */
export const pass = (ms: number) => act(() => advance(ms));

/** Renders under StrictMode. */
export async function show(element: ReactNode) {
  let view!: ReturnType<typeof render>;
  await change(() => (view = render(<StrictMode>{element}</StrictMode>)));
  return {
    text: () => visibleText(view.container),
    update: (next: ReactNode) => change(() => view.rerender(<StrictMode>{next}</StrictMode>)),
    unmount: () => change(view.unmount),
  };
}

/** The text on screen. Suspense hides what it has mounted with an inline style. */
function visibleText(node: Node): string {
  if (node instanceof HTMLElement && node.style.display === 'none') return '';
  return node instanceof Text ? node.data : [...node.childNodes].map(visibleText).join('');
}

/** Renders a hook under StrictMode. It reads no field of the result unless `useHook` does. */
export function showHook<Result, Props>(
  useHook: (props: Props) => Result,
  initialProps?: Props,
  scope?: Scope,
) {
  const rendered: Result[] = [];
  const useRecorded = (props: Props) => {
    const result = useHook(props);
    rendered.push(result);
    return result;
  };
  const view = renderHook(useRecorded, { initialProps, wrapper: strictIn(scope) });
  return { ...view, rendered };
}

/** An error boundary that shows the message, and hands its reset function to `resetRef`. */
export class Boundary extends Component<
  { children: ReactNode; resetRef?: { current?: () => void } },
  { error?: Error }
> {
  override state: { error?: Error } = {};

  static getDerivedStateFromError = (error: Error) => ({ error });

  override render() {
    const { resetRef, children } = this.props;
    if (resetRef) resetRef.current = () => this.setState({ error: undefined });
    return this.state.error ? `caught: ${this.state.error.message}` : children;
  }
}

/** The HTML of a render with no `document`, as on a server. */
export function serverHtml(element: ReactNode) {
  const { document } = globalThis;
  vi.stubGlobal('document', undefined);
  try {
    return renderToString(<StrictMode>{element}</StrictMode>);
  } finally {
    vi.stubGlobal('document', document);
  }
}

/** Hydrates HTML. A mismatch fails the test. */
export async function hydrateHtml(html: string, element: ReactNode) {
  const container = document.createElement('div');
  container.innerHTML = html;
  const onRecoverableError = (error: unknown) => void warnings.push([error]);
  let root!: ReturnType<typeof hydrateRoot>;
  await change(() => {
    root = hydrateRoot(container, <StrictMode>{element}</StrictMode>, { onRecoverableError });
  });
  onTestFinished(() => act(() => root.unmount()));
  return { text: () => visibleText(container) };
}

/** An entry in a word or two: its value, or else its status. */
export function label({ status, value }: { status: string; value: unknown }) {
  return status === 'ready' ? String(value) : status;
}
