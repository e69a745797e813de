import { times } from './fixtures.js';

/** What the server said last time, and what it says now. */
export type Answers = [before: unknown, after: unknown];

function rowOf(id: number): object {
  return {
    id,
    name: `Row number ${id}`,
    open: id % 2 === 0,
    by: { id: id % 50, login: `user${id % 50}` },
    labels: [],
    at: new Date(1_700_000_000_000 + id * 60_000).toISOString(),
  };
}

/** A list of `count` rows, before and after `change`. */
function list(change: (rows: object[]) => object[]): (count: number) => Answers {
  return (count) => {
    const rows = times(count, rowOf);
    return [rows, change(rows)];
  };
}

export const unchanged = list((rows) => rows);

export const oneChanged = list((rows) =>
  rows.map((row, index) => (index === rows.length >> 1 ? { ...row, name: 'Renamed' } : row)),
);

export const allChanged = list((rows) => rows.map((row) => ({ ...row, at: 'Just now' })));

export const onePutFirst = list((rows) => [rowOf(rows.length), ...rows]);

/** Sections nested `depth` deep, each with 20 paragraphs. The innermost text changes. */
export function deepDocument(depth: number): Answers {
  const sectionOf = (level: number, text: string): object => ({
    type: 'section',
    title: `Level ${level}`,
    content: [
      ...times(20, (line) => ({
        type: 'paragraph',
        marks: { bold: line % 3 === 0 },
        text: `Line ${line}`,
      })),
      level < depth ? sectionOf(level + 1, text) : { type: 'text', text },
    ],
  });
  return [sectionOf(1, 'Draft'), sectionOf(1, 'Final')];
}
