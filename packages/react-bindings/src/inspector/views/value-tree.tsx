import { useId, useState, type KeyboardEvent, type ReactElement } from 'react';
import { PAGE, type OpenBranches, type TreeLine } from '../model/tree.js';
import { indexAfter } from './keyboard.js';

const INDENT = 14;

interface ValueTreeProps {
  lines: readonly TreeLine[];
  branches: OpenBranches;
  onChange(branches: OpenBranches): void;
}

/** A value as a tree, with the usual keys: arrows, Home, End, Enter and Space. */
export function ValueTree({ lines, branches, onChange }: ValueTreeProps): ReactElement {
  const id = useId();
  const [activePath, setActivePath] = useState('$');
  const active = lines.find(({ path }) => path === activePath) ?? lines[0]!;

  function activate({ type, path, parent, open }: TreeLine): void {
    const show = (branch: string, count: number): void =>
      onChange(new Map(branches).set(branch, count));
    if (type === 'more') show(parent!, branches.get(parent!)! + PAGE);
    else if (open !== undefined) show(path, open ? 0 : PAGE);
    setActivePath(path);
  }

  function handleKey(event: KeyboardEvent): void {
    const { key, currentTarget } = event;
    const index = lines.indexOf(active);
    let target = indexAfter(key, index, lines.length);
    const turnsBranch =
      active.open !== undefined && key === (active.open ? 'ArrowLeft' : 'ArrowRight');
    if (key === 'Enter' || key === ' ' || turnsBranch) activate(active);
    else if (key === 'ArrowRight') target = active.open ? index + 1 : index;
    else if (key === 'ArrowLeft') target = lines.findIndex(({ path }) => path === active.parent);
    else if (target === undefined) return;
    event.preventDefault();
    if (target === undefined || !lines[target]) return;
    setActivePath(lines[target]!.path);
    currentTarget.children[target]?.scrollIntoView?.({ block: 'nearest' });
  }

  return (
    <div
      className="hl-tree hl-code"
      role="tree"
      tabIndex={0}
      aria-label="Value"
      aria-activedescendant={id + active.path}
      onKeyDown={handleKey}
    >
      {lines.map((line) => (
        <div
          key={line.path}
          id={id + line.path}
          className="hl-line"
          role="treeitem"
          aria-level={line.level}
          aria-expanded={line.open}
          aria-selected={line === active}
          style={{ marginLeft: (line.level - 1) * INDENT }}
          onClick={() => activate(line)}
        >
          {line.name && `${line.name}: `}
          <span className="hl-value" data-type={line.type}>
            {line.text}
          </span>
        </div>
      ))}
    </div>
  );
}
