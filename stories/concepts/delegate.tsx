import { createCache, type Delegate } from 'halflife-cache';
import { useCache, useCached } from 'halflife-cache/react';
import { useEffect, useState, type ReactElement } from 'react';
import {
  Button,
  Card,
  EntryBadge,
  Figure,
  formatSeconds,
  LifetimeBar,
  Log,
  Switch,
  useLog,
} from '../kit/index.js';

interface Wishes {
  renew: boolean;
  keep: boolean;
}

type Report = (call: string, answer: 'renewed' | 'ignored' | 'kept' | 'let go') => void;

// #region excerpt
export const drafts = createCache<'draft', number>({ name: 'drafts', lifetime: 4000 });

function createDelegate({ renew, keep }: Wishes, report: Report): Delegate<'draft', number> {
  return {
    mayRefresh({ cache, key, value, remaining }) {
      if (renew) cache.set(key, value + 1);
      report(`mayRefresh, ${formatSeconds(remaining)} left`, renew ? 'renewed' : 'ignored');
    },
    shouldKeep({ value }) {
      report(`shouldKeep, version ${value}`, keep ? 'kept' : 'let go');
      return keep;
    },
  };
}
// #endregion

const tones = { renewed: 'good', ignored: 'neutral', kept: 'busy', 'let go': 'warning' } as const;

export function DelegateDemo(): ReactElement {
  const cache = useCache(drafts);
  const entry = useCached(drafts, 'draft');
  const [wishes, setWishes] = useState<Wishes>({ renew: false, keep: true });
  const [calls, logCall] = useLog();

  useEffect(() => {
    const report: Report = (text, badge) => logCall({ text, badge, tone: tones[badge] });
    cache.configure({ delegate: createDelegate(wishes, report) });
  }, [cache, wishes, logCall]);

  const actions = (
    <>
      <EntryBadge entry={entry} />
      <Button onClick={() => entry.set(1)}>Write version 1</Button>
    </>
  );
  return (
    <div className="kit-columns">
      <Card title="Draft" actions={actions}>
        <Figure label="Value">{entry.value ? `Version ${entry.value}` : 'None'}</Figure>
        <LifetimeBar entry={entry} lifetime={cache.options.lifetime} />
        <Switch checked={wishes.renew} onChange={(renew) => setWishes({ ...wishes, renew })}>
          <code>mayRefresh</code> writes a new version
        </Switch>
        <Switch checked={wishes.keep} onChange={(keep) => setWishes({ ...wishes, keep })}>
          <code>shouldKeep</code> answers true
        </Switch>
      </Card>
      <Card title="The delegate was asked" flush>
        <Log label="Calls, newest first" lines={calls} rows={6} />
      </Card>
    </div>
  );
}
