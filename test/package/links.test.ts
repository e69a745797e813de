import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { expect, test } from 'vitest';
import { manual, parsePage, type Page } from './support/markdown';
import { read, root } from './support/project';

/** The relative links of a page, each with the path that it leads to. */
function localLinksOf(page: Page) {
  return page.links
    .filter(({ target }) => !/^[a-z]+:/.test(target))
    .map((link) => {
      const [file, anchor] = link.target.split('#').map(decodeURIComponent);
      return { ...link, anchor, path: file ? posix.join(page.path, '..', file) : page.path };
    });
}

function brokenLinksOf(page: Page) {
  const anchorsAt = (path: string) =>
    (path === page.path ? page : parsePage(path, read(path))).anchors;
  return localLinksOf(page)
    .filter(({ path, anchor }) => {
      if (path !== page.path && !existsSync(join(root, path))) return true;
      return anchor && path.endsWith('.md') && !anchorsAt(path).has(anchor);
    })
    .map(({ line, target }) => `${page.path}:${line}: ${target}`);
}

test('every relative link leads to a file, and to a heading in it', () => {
  expect(manual.flatMap(brokenLinksOf)).toEqual([]);
});

test('the README links to every page of the docs', () => {
  const [readme, ...pages] = manual;
  const linked = localLinksOf(readme!).map(({ path }) => path);
  expect(pages.map(({ path }) => path).filter((path) => !linked.includes(path))).toEqual([]);
});

test('a missing file or heading is reported with its page and line', () => {
  const page = parsePage(
    'docs/made-up.md',
    [
      '## The `load` option, again',
      '[sound](#the-load-option-again), [sound](../README.md), `[code](no.md)`',
      '[no file](no.md) and ![no image](no.png)',
      '[no heading](../README.md#no-such-heading), [nor here](#load)',
    ].join('\n'),
  );
  expect(brokenLinksOf(page)).toEqual([
    'docs/made-up.md:3: no.md',
    'docs/made-up.md:3: no.png',
    'docs/made-up.md:4: ../README.md#no-such-heading',
    'docs/made-up.md:4: #load',
  ]);
});
