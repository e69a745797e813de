import { useCallback, useState, type ReactElement } from 'react';
import { Badge, type Tone } from './layout.js';

export interface LogLine {
  /** Counts from 1. */
  number: number;
  text: string;
  badge: string;
  tone: Tone;
}

const logLength = 50;

/** The latest lines, newest first, and a stable function that adds one. */
export function useLog(): [LogLine[], (line: Omit<LogLine, 'number'>) => void] {
  const [lines, setLines] = useState<LogLine[]>([]);
  const add = useCallback((line: Omit<LogLine, 'number'>) => {
    setLines((old) => [{ ...line, number: (old[0]?.number ?? 0) + 1 }, ...old].slice(0, logLength));
  }, []);
  return [lines, add];
}

interface LogProps {
  label: string;
  lines: LogLine[];
  /** How many lines show without scrolling. Default 4. */
  rows?: number;
}

export function Log({ label, lines, rows = 4 }: LogProps): ReactElement {
  return (
    <ol className="kit-log" style={{ height: rows * 30 }} aria-label={label} tabIndex={0}>
      {lines.map(({ number, text, badge, tone }) => (
        <li key={number}>
          <small>{number}</small>
          <code className="kit-grow">{text}</code>
          <Badge tone={tone}>{badge}</Badge>
        </li>
      ))}
      {lines.length === 0 && <li className="kit-muted">Nothing yet.</li>}
    </ol>
  );
}
