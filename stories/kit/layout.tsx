import { useId, type ReactElement, type ReactNode } from 'react';

export type Tone = 'neutral' | 'good' | 'busy' | 'warning' | 'bad';

interface CardProps {
  /** Also the name of the card's region. */
  title: string;
  /** Shown opposite the title. */
  actions?: ReactNode;
  /** Lets the content reach the card's edges. Default false. */
  flush?: boolean;
  children: ReactNode;
}

export function Card({ title, actions, flush = false, children }: CardProps): ReactElement {
  const id = useId();
  return (
    <section className="kit-card" aria-labelledby={id}>
      <header>
        <h2 id={id}>{title}</h2>
        {actions && <Toolbar>{actions}</Toolbar>}
      </header>
      <div className={flush ? undefined : 'kit-card-body'}>{children}</div>
    </section>
  );
}

export function Toolbar({ children }: { children: ReactNode }): ReactElement {
  return <div className="kit-toolbar">{children}</div>;
}

interface TonedProps {
  tone?: Tone;
  children: ReactNode;
}

export function Badge({ tone = 'neutral', children }: TonedProps): ReactElement {
  return (
    <span className="kit-badge" data-tone={tone}>
      {children}
    </span>
  );
}

export function Notice({ tone = 'neutral', children }: TonedProps): ReactElement {
  return (
    <div className="kit-notice" data-tone={tone} role={tone === 'bad' ? 'alert' : undefined}>
      {children}
    </div>
  );
}

/** A large value, which play functions find by its label. */
export function Figure({ label, children }: { label: string; children: ReactNode }): ReactElement {
  const id = useId();
  return (
    <div className="kit-figure">
      <span id={id}>{label}</span>
      <div role="group" aria-labelledby={id}>
        {children}
      </div>
    </div>
  );
}

/** Stands in for content that is loading. */
export function Skeleton({ label, lines = 3 }: { label: string; lines?: number }): ReactElement {
  return (
    <div className="kit-skeleton" role="status" aria-label={label}>
      {Array.from({ length: lines }, (_, line) => (
        <span key={line} />
      ))}
    </div>
  );
}
