import type { ReactElement, ReactNode } from 'react';
import { Card } from './layout.js';

const commentOrString = /(\/\/ .*|\/\*\*.*\*\/|'[^'\n]*')/;

function highlight(code: string): ReactNode[] {
  return code.split(commentOrString).map((part, index) => {
    if (index % 2 === 0) return part;
    return (
      <span key={index} className={part.startsWith('/') ? 'kit-comment' : 'kit-string'}>
        {part}
      </span>
    );
  });
}

/** The `#region excerpt` parts of a file imported with `?raw`: the very code that is running. */
export function Excerpt({ source }: { source: string }): ReactElement {
  const regions = source.matchAll(/\/\/ #region excerpt\r?\n([^]*?)\s*\/\/ #endregion/g);
  const code = Array.from(regions, ([, region]) => region).join('\n\n');
  return (
    <Card title="The code" flush>
      <pre className="kit-excerpt" role="group" aria-label="Source" tabIndex={0}>
        {highlight(code)}
      </pre>
    </Card>
  );
}
