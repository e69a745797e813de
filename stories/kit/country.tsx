import type { ReactElement, ReactNode } from 'react';

/** A country's code on a colour of its own. Flag emoji are missing on too many systems. */
export function CountryTile({ code }: { code: string }): ReactElement {
  const hue = (code.charCodeAt(0) * 67 + code.charCodeAt(1) * 41) % 360;
  const style = { background: `hsl(${hue} 65% 92%)`, color: `hsl(${hue} 70% 22%)` };
  return (
    <span className="kit-tile" style={style} aria-hidden>
      {code}
    </span>
  );
}

interface CountryRowProps {
  code: string;
  title: ReactNode;
  detail: ReactNode;
  /** Shown at the end of the row. */
  children?: ReactNode;
}

/** An item for a `kit-rows` list. */
export function CountryRow({ code, title, detail, children }: CountryRowProps): ReactElement {
  return (
    <li>
      <CountryTile code={code} />
      <div className="kit-grow">
        <strong>{title}</strong>
        <small>{detail}</small>
      </div>
      {children}
    </li>
  );
}

export function Sparkline({ values }: { values: number[] }): ReactElement {
  const low = Math.min(...values);
  const range = Math.max(...values) - low || 1;
  const last = values.length - 1;
  const points = values.map((value, x) => `${x},${9 - (8 * (value - low)) / range}`).join(' ');
  return (
    <svg
      className="kit-sparkline"
      viewBox={`0 0 ${last} 10`}
      preserveAspectRatio="none"
      aria-hidden
    >
      <polygon points={`0,10 ${points} ${last},10`} />
      <polyline points={points} />
    </svg>
  );
}
