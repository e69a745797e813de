import type { ReactElement } from 'react';
import type { LoggedRequest } from '../api/client.js';
import { Switch } from './controls.js';
import { formatSeconds } from './format.js';
import { useApi, useLatest } from './hooks.js';
import { Card, type Tone } from './layout.js';
import { Log, type LogLine } from './log.js';

function toneOf(outcome: LoggedRequest['outcome']): Tone {
  if (outcome === 'pending') return 'busy';
  if (outcome === 'aborted') return 'neutral';
  return outcome === 200 ? 'good' : 'bad';
}

function lineOf({ number, method, path, outcome }: LoggedRequest): LogLine {
  return { number, text: `${method} ${path}`, badge: String(outcome), tone: toneOf(outcome) };
}

/** The story's latency and failure switches, and its latest requests. */
export function ServerPanel(): ReactElement {
  const api = useApi();
  const { latency, failing } = useLatest(api.conditions$);
  const requests = useLatest(api.requests$);
  const switches = (
    <>
      <label className="kit-slider">
        Latency
        <input
          type="range"
          max={3000}
          step={100}
          value={latency}
          onChange={(event) => api.change({ latency: event.target.valueAsNumber })}
        />
        <span>{formatSeconds(latency)}</span>
      </label>
      <Switch checked={failing} onChange={(checked) => api.change({ failing: checked })}>
        Failing
      </Switch>
    </>
  );
  return (
    <Card title="Server" actions={switches} flush>
      <Log label="Requests, newest first" lines={requests.map(lineOf)} />
    </Card>
  );
}
