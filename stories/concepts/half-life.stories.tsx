import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { HalfLife, tickets } from './half-life.js';
import source from './half-life.tsx?raw';

interface Args {
  lifetime: number;
  latency: number;
}

export default {
  title: 'Concepts/Half-life refresh',
  args: { lifetime: 6000, latency: 400 },
  argTypes: {
    lifetime: rangeControl('lifetime (ms)', 2000, 12_000, 1000),
    latency: latencyControl,
  },
} satisfies Meta<Args>;

export const HalfLifeRefresh: StoryObj<Args> = {
  name: 'Half-life refresh',
  render: ({ lifetime, latency }) => (
    <Stage
      title="Half-life refresh"
      summary="A value in use is reloaded when half its lifetime has gone, so nobody has to wait for it."
      notes={[
        'The watched key dips below half only for as long as a request takes.',
        'The other key costs no requests and expires. Read it below the dashed line, and it refills.',
        'Raise the latency, or set the server failing: the second half is the time there is to recover.',
      ]}
      latency={latency}
      inspector="docked"
      setUp={(scope) => scope.of(tickets).configure({ lifetime })}
      source={source}
    >
      <HalfLife />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const watched = await findCard(canvasElement, 'Watched');
    const unwatched = await findCard(canvasElement, 'Not watched');
    const requestsFor = (key: string): number =>
      requestsIn(canvasElement).filter((request) => request.endsWith(`=${key}`)).length;

    const first = (await watched.findByText(/^Ticket/)).textContent;
    await userEvent.click(unwatched.getByText('Read'));
    await unwatched.findByText('Stale');

    await expect(requestsFor('unwatched')).toBe(1);
    await waitFor(() => expect(watched.getByText(/^Ticket/).textContent).not.toBe(first));
  },
};
