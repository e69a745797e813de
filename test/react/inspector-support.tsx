import { act, cleanup, fireEvent, render, screen, within } from '@testing-library/react';
import { createCache, createScope, type CacheOptions } from 'halflife-cache';
import { CacheInspector, type CacheInspectorProps } from 'halflife-cache/inspector';
import { CacheScope } from 'halflife-cache/react';
import { StrictMode } from 'react';
import { onTestFinished } from 'vitest';
import { advance } from '../support/cache.js';

/** Renders an inspector over a scope of its own, which starts with one cache. */
export function inspect<K = unknown, V = unknown>(
  options: CacheOptions<K, V> = {},
  props: CacheInspectorProps = { mode: 'inline' },
) {
  const scope = createScope();
  const cache = scope.of(createCache({ name: 'things', ...options }));
  const view = render(
    <StrictMode>
      <CacheScope scope={scope}>
        <CacheInspector {...props} />
      </CacheScope>
    </StrictMode>,
  );
  onTestFinished(() => {
    cleanup();
    scope.dispose();
  });
  return { scope, cache, ...view };
}

/** Lets time pass; by default, until the inspector has looked again. */
export const look = (ms = 250) => act(() => advance(ms));

export const press = (name: string | RegExp) =>
  fireEvent.click(screen.getByRole('button', { name }));

export const enter = (label: string, value: string) =>
  fireEvent.change(screen.getByLabelText(label), { target: { value } });

export const textsOf = (role: string, container = document.body) =>
  within(container)
    .queryAllByRole(role)
    .map((element) => element.textContent.trim());

const rowElements = () => screen.getAllByRole('row').slice(1);

/** The cells of the table's rows: key with tags, status, watchers, size and time left. */
export const rows = () => rowElements().map((row) => textsOf('gridcell', row));

export const keys = () => rows().map(([key]) => key);

export const selectRow = (index = 0) => fireEvent.click(rowElements()[index]!);

/** The timeline's lines, less their time of day. */
export const events = () => textsOf('listitem').map((line) => line.replace(/^\S+ /, ''));
