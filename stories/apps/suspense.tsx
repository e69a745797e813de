import { createCache } from 'halflife-cache';
import { useCachedSuspense, useScope } from 'halflife-cache/react';
import { Component, Suspense, useState, type ReactElement, type ReactNode } from 'react';
import { apiOf } from '../api/client.js';
import type { Continent } from '../api/types.js';
import { Button, Card, Choice, Figure, messageOf, Notice, Skeleton } from '../kit/index.js';
import './suspense.css';

export const continents = createCache({
  name: 'continents',
  load: (name: string, { scope, signal }) =>
    apiOf(scope).json<Continent>(`/continents/${encodeURIComponent(name)}`, { signal }),
  lifetime: 30_000,
  retryDelay: 500,
});

interface BoundaryProps {
  onReset(): void;
  children: ReactNode;
}

class ErrorBoundary extends Component<BoundaryProps, { message?: string }> {
  override state: { message?: string } = {};

  static getDerivedStateFromError(error: unknown): { message: string } {
    return { message: messageOf(error) };
  }

  override render(): ReactNode {
    if (this.state.message === undefined) return this.props.children;
    const reset = (): void => {
      this.props.onReset();
      this.setState({ message: undefined });
    };
    return (
      <>
        <Notice tone="bad">{this.state.message}</Notice>
        <div>
          <Button primary onClick={reset}>
            Try again
          </Button>
        </div>
      </>
    );
  }
}

/** Has no loading or error branch: the boundaries above it hold those. */
function ContinentFacts({ name }: { name: string }): ReactElement {
  const { countryCount, currencyCount, languages } = useCachedSuspense(continents, name).value;
  const commonest = Math.max(...languages.map((language) => language.countryCount));
  return (
    <>
      <div className="kit-figures">
        <Figure label="Countries and territories">{countryCount}</Figure>
        <Figure label="Currencies">{currencyCount}</Figure>
      </div>
      <h3>Languages of {name}, by number of countries</h3>
      <ul>
        {languages.map((language) => (
          <li key={language.name}>
            {language.name}
            <div className="kit-bar" data-tone="good">
              <span style={{ width: `${(100 * language.countryCount) / commonest}%` }} />
            </div>
            <small>{language.countryCount}</small>
          </li>
        ))}
      </ul>
    </>
  );
}

const names = ['Africa', 'Asia', 'Europe', 'Oceania', 'Atlantis'];

export function ContinentBrowser(): ReactElement {
  const scope = useScope();
  const [name, setName] = useState('Africa');
  const choice = <Choice label="Continent" options={names} value={name} onChange={setName} />;
  return (
    <Card title="Continents" actions={choice}>
      <div className="kit-stack continent">
        <ErrorBoundary key={name} onReset={() => scope.resetErrors()}>
          <Suspense fallback={<Skeleton label={`Loading ${name}`} lines={8} />}>
            <ContinentFacts name={name} />
          </Suspense>
        </ErrorBoundary>
      </div>
    </Card>
  );
}
