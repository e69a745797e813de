import { clip, formatCount } from './format.js';
import { preview } from './preview.js';
import { isObject, shapeOf, type Shape } from './shape.js';

/** How many parts of a branch each "more" adds. */
export const PAGE = 50;

const NAME_LENGTH = 80;
const STRING_LENGTH = 2000;

/** The open branches by path, each with how many of its parts are shown. The root's path is `$`. */
export type OpenBranches = ReadonlyMap<string, number>;

/** One line of a value's tree, as text. */
export interface TreeLine {
  readonly path: string;
  readonly parent: string | undefined;
  /** From 1. */
  readonly level: number;
  readonly name: string;
  readonly text: string;
  /** `more` stands for the parts of `parent` that are not shown yet; the rest are `typeof`s. */
  readonly type: string;
  /** `undefined` for a line that cannot open. */
  readonly open: boolean | undefined;
}

/** The visible lines of a value. Closed branches are not visited. */
export function treeLines(root: unknown, branches: OpenBranches): TreeLine[] {
  const lines: TreeLine[] = [];

  function visit(value: unknown, name: string, path: string, above: unknown[]): void {
    const isCycle = isObject(value) && above.includes(value);
    const shape = isObject(value) && !isCycle ? shapeOf(value) : undefined;
    const shown = shape?.count ? (branches.get(path) ?? 0) : undefined;
    const level = above.length + 1;
    let text = shown ? shape!.title || 'Object' : '(circular)';
    if (!shown && !isCycle) text = preview(value, shape ? undefined : STRING_LENGTH);
    lines.push({
      path,
      parent: above.length ? path.slice(0, path.lastIndexOf('.')) : undefined,
      level,
      name,
      text,
      type: typeof value,
      open: shown === undefined ? undefined : shown > 0,
    });
    if (!shape || !shown) return;
    shape.parts(shown).forEach(([partName, part], index) => {
      visit(part, label(shape, partName), `${path}.${index}`, [...above, value]);
    });
    if (shape.count <= shown) return;
    lines.push({
      path: `${path}.${shown}`,
      parent: path,
      level: level + 1,
      name: '',
      text: `${formatCount(shape.count - shown)} more…`,
      type: 'more',
      open: undefined,
    });
  }

  visit(root, '', '$', []);
  return lines;
}

function label({ kind }: Shape, name: unknown): string {
  return kind === 'map' ? preview(name, NAME_LENGTH) : clip(String(name) || '""', NAME_LENGTH);
}
