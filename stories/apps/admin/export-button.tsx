import { skip, useCached, useCachedMutation } from 'halflife-cache/react';
import type { ReactElement } from 'react';
import type { ExportJob } from '../../api/types.js';
import { Badge, Button, useApi } from '../../kit/index.js';
import { exportJobs } from './data.js';

export function ExportButton(): ReactElement {
  const api = useApi();
  const start = useCachedMutation(() => api.json<ExportJob>('/exports', { method: 'POST' }));
  const job = useCached(exportJobs, start.value?.id ?? skip, {
    placeholder: start.value,
    refreshEvery: ({ percent }) => (percent < 100 ? 300 : false),
  }).value;
  const isRunning = job !== undefined && job.percent < 100;
  return (
    <>
      {job && (
        <Badge tone={isRunning ? 'busy' : 'good'}>
          {isRunning ? `Exporting: ${job.percent}%` : 'Exported'}
        </Badge>
      )}
      <Button disabled={start.isPending || isRunning} onClick={() => start.mutate()}>
        Export
      </Button>
    </>
  );
}
