import type { ReactElement } from 'react';
import type { LoggedRequest } from '../api/client.js';
import { Switch } from './controls.js';
import { formatSeconds } from './format.js';
import { useApi, useLatest } from './hooks.js';
import { Badge, Card, type Tone } from './layout.js';

function toneOf({ outcome }: LoggedRequest): Tone {
  if (outcome === 'pending') return 'busy';
  if (outcome === 'aborted') return 'neutral';
  return outcome === 200 ? 'good' : 'bad';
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
      <ol className="kit-log" aria-label="Requests, newest first" tabIndex={0}>
        {requests.map((request) => (
          <li key={request.number}>
            <small>{request.number}</small>
            <code className="kit-grow">{`${request.method} ${request.path}`}</code>
            <Badge tone={toneOf(request)}>{request.outcome}</Badge>
          </li>
        ))}
        {requests.length === 0 && <li className="kit-muted">No requests yet.</li>}
      </ol>
    </Card>
  );
}
