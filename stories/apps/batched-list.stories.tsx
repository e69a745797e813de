import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { BatchedList as App, loadInBatches, offices } from './batched-list.js';

interface Args {
  maxBatch: number;
  latency: number;
}

export default {
  title: 'Apps/Batched list',
  args: { maxBatch: 10, latency: 500 },
  argTypes: { maxBatch: rangeControl('maxBatch', 3, 12), latency: latencyControl },
} satisfies Meta<Args>;

export const BatchedList: StoryObj<Args> = {
  name: 'Batched list',
  render: ({ maxBatch, latency }) => (
    <Stage
      title="Batched list"
      summary="Every row asks for its own key. `batchLoader` turns the keys of one task into one request."
      notes={[
        'Show more rows: the request names only the keys that are not cached yet.',
        'XX is not a country. It fails alone, and the rest of its batch is stored.',
        `Invalidate all: the rows reload together, at most ${maxBatch} to a request.`,
      ]}
      latency={latency}
      setUp={(scope) => scope.of(offices).configure({ load: loadInBatches(maxBatch) })}
    >
      <App />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Offices');
    await app.findByText('Lisbon');
    await expect(requestsIn(canvasElement)).toEqual(['GET /api/batch?codes=PT,KE,NZ']);

    await userEvent.click(app.getByText('Show 3 more'));
    await app.findByText('Lima');
    await expect(await app.findAllByText('Failed')).toHaveLength(1);
    await expect(requestsIn(canvasElement)).toContain('GET /api/batch?codes=XX,PE,IS');
  },
};
