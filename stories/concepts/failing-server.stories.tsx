import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { apiOf } from '../api/client.js';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard } from '../kit/play.js';
import { FailingServer, impatient, patient } from './failing-server.js';
import source from './failing-server.tsx?raw';

interface Args {
  lifetime: number;
  latency: number;
}

export default {
  title: 'Concepts/A failing server',
  args: { lifetime: 4000, latency: 100 },
  argTypes: {
    lifetime: rangeControl('lifetime (ms)', 2000, 12_000, 1000),
    latency: latencyControl,
  },
} satisfies Meta<Args>;

export const AFailingServer: StoryObj<Args> = {
  name: 'A failing server',
  render: ({ lifetime, latency }) => (
    <Stage
      title="A failing server"
      summary="While the server is down, requests slow to a trickle. Once it is back, the screen catches up by itself."
      notes={[
        'Set the server failing. The first widget retries, shows the error, and then tries once in each lifetime.',
        'The second would loop as fast as the server answers. After five failures it waits about 1, 2, 4… s.',
        'Select a key in the inspector to see what it waits for. Mend the server, and both recover with no click.',
      ]}
      latency={latency}
      setUp={(scope) => {
        apiOf(scope).change({ failing: true });
        for (const cache of [patient, impatient]) scope.of(cache).configure({ lifetime });
      }}
      source={source}
    >
      <FailingServer />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const startedAt = Date.now();
    const server = await findCard(canvasElement, 'Server');
    const waits = await findCard(canvasElement, 'Waits');
    const clears = await findCard(canvasElement, 'Clears at each error');
    const loopRequests = (): number => Number(clears.getByLabelText('Requests').textContent);

    await waits.findByText('The server is failing.');
    await waitFor(() => expect(loopRequests()).toBeGreaterThan(5));
    // Five at once, and then waits that double. A slow machine only makes fewer.
    const seconds = (Date.now() - startedAt) / 1000;
    await expect(loopRequests()).toBeLessThanOrEqual(7 + Math.log2(1 + seconds));

    await userEvent.click(server.getByLabelText('Failing'));
    await waits.findByText(/^Ticket/);
    await clears.findByText(/^Ticket/);
    await expect(waits.queryByRole('alert')).toBeNull();
  },
};
