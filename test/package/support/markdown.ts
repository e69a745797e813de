import { filesIn, read } from './files';

export interface Sample {
  page: string;
  /** The line of the page on which the code begins. */
  line: number;
  language: string;
  code: string;
  /** The name that a first line such as `// api.ts` gives it, by which other samples import it. */
  file?: string;
  /** From `host=vue` on its fence: it needs packages that only that host's test installs. */
  host?: string;
}

export interface Page {
  path: string;
  samples: Sample[];
  links: { line: number; target: string }[];
  anchors: Set<string>;
}

const FENCE = /^([ \t]*)(`{3,}|~{3,})[ \t]*([\w-]*)(.*)\n([^]*?)^[ \t]*\2[ \t]*$/gm;
const LINK = /\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]:\s*(\S+)|\b(?:src|href)="([^"]+)"/gm;

const blank = (text: string) => text.replace(/[^\n]/g, ' ');

/** Finds the code blocks, links and heading anchors of a Markdown text. */
export function parsePage(path: string, source: string): Page {
  const text = source.replaceAll('\r\n', '\n');
  const lineAt = (index: number) => text.slice(0, index).split('\n').length;
  const samples = [...text.matchAll(FENCE)].map(({ index, 3: language, 4: info, 5: code }) => ({
    page: path,
    line: lineAt(index) + 1,
    language: language!.toLowerCase(),
    code: code!,
    file: /^\s*\/\/ ([\w./-]+\.tsx?)\n/.exec(code!)?.[1],
    host: /\bhost=([\w-]+)/.exec(info!)?.[1],
  }));
  const prose = text.replace(FENCE, blank);
  const links = [...prose.replace(/`[^`]*`/g, blank).matchAll(LINK)].map((match) => ({
    line: lineAt(match.index),
    target: (match[1] ?? match[2] ?? match[3])!,
  }));
  return { path, samples, links, anchors: anchorsOf(prose) };
}

/** GitHub's rule: lower case, no punctuation, hyphens for spaces, and a number on each repeat. */
function anchorsOf(prose: string) {
  const anchors = new Set<string>();
  for (const [, heading] of prose.matchAll(/^#{1,6} +(.+)$/gm)) {
    const slug = heading!
      .replace(/\]\([^)]*\)/g, '')
      .trim()
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-');
    let anchor = slug;
    for (let repeat = 1; anchors.has(anchor); repeat++) anchor = `${slug}-${repeat}`;
    anchors.add(anchor);
  }
  return anchors;
}

/** The README, then every page under docs/. */
export const manual = ['README.md', ...filesIn('docs', /\.md$/)].map((path) =>
  parsePage(path, read(path)),
);

/** The page whose files every sample may import. */
export const EXAMPLE_PAGE = 'docs/example-api.md';

/** The named files that a page's samples may import: the example API's, then its own over them. */
export function filesFor(page: Page) {
  const example = manual.find(({ path }) => path === EXAMPLE_PAGE)!;
  const named = [...example.samples, ...page.samples].filter(({ file }) => file);
  return new Map(named.map((sample) => [sample.file!, sample]));
}
