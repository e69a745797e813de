import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { rangeControl, Stage } from '../kit/index.js';
import { findCard, linesOf } from '../kit/play.js';
import { EventStreams as Demo, orders } from './event-streams.js';
import source from './event-streams.tsx?raw';

interface Args {
  maxEntries: number;
  lifetime: number;
}

export default {
  title: 'Concepts/Event streams',
  args: { maxEntries: 3, lifetime: 8000 },
  argTypes: {
    maxEntries: rangeControl('maxEntries', 1, 8),
    lifetime: rangeControl('lifetime (ms)', 4000, 20_000, 1000),
  },
} satisfies Meta<Args>;

export const EventStreams: StoryObj<Args> = {
  name: 'Event streams',
  render: (options) => (
    <Stage
      title="Event streams"
      summary="All that happens to a cache is on `events$`. Three more streams each carry one part of it."
      notes={[
        `Add more than ${options.maxEntries} orders, and the oldest appears on \`evictions$\`.`,
        `Read an order that is over ${options.lifetime / 2000} s old. It is past half-life, so \`refreshes$\` hears of it, once.`,
        `Then do nothing. Each expiry is announced on time, after ${options.lifetime / 1000} s, with no read to find it.`,
      ]}
      inspector="docked"
      setUp={(scope) => scope.of(orders).configure(options)}
      source={source}
    >
      <Demo />
    </Stage>
  ),
  play: async ({ args, canvasElement, userEvent }) => {
    const add = (await findCard(canvasElement, 'Orders')).getByText('Add one');
    const heard = (stream: string): string[] => linesOf(canvasElement, stream);

    for (let order = 0; order <= args.maxEntries; order++) await userEvent.click(add);
    await waitFor(() => expect(heard('evictions$')).toEqual(['order-1 evict']));

    await waitFor(() => expect(heard('expirations$')).toContain('order-2 expire'));
    await expect(heard('events$')).toEqual(
      expect.arrayContaining(['order-1 set', 'order-1 evict', 'order-2 expire']),
    );

    // Leaves a visitor something to read.
    await userEvent.click(add);
  },
};
