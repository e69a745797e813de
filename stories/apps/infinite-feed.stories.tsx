import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, recordStates } from '../kit/play.js';
import { feed, InfiniteFeed as App } from './infinite-feed.js';

interface Args {
  pageSize: number;
  lifetime: number;
  latency: number;
}

export default {
  title: 'Apps/Infinite feed',
  args: { pageSize: 8, lifetime: 30_000, latency: 400 },
  argTypes: {
    pageSize: rangeControl('page size', 8, 40),
    lifetime: rangeControl('lifetime (ms)', 10_000, 120_000, 5000),
    latency: latencyControl,
  },
} satisfies Meta<Args>;

export const InfiniteFeed: StoryObj<Args> = {
  name: 'Infinite feed',
  render: ({ pageSize, lifetime, latency }) => (
    <Stage
      title="Infinite feed"
      summary="`pagedLoader` keeps every page in one entry, which expires and refreshes as a whole."
      notes={[
        'Scroll to the end, and the next page is asked for once, with the cursor of the last.',
        'A reload follows the cursors from the top, one request for each page.',
        'The made-up visitor figures then change together, and the list never shrinks under you.',
      ]}
      latency={latency}
      setUp={(scope) => scope.of(feed).configure({ lifetime })}
    >
      <App pageSize={pageSize} />
    </Stage>
  ),
  play: async ({ args, canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Around the world');
    const list = app.getByLabelText('Feed');
    const rows = (): string => String(list.querySelectorAll('li').length);
    const twoPages = String(2 * args.pageSize);

    await app.findByText('Afghanistan');
    app.getByText('Load more').scrollIntoView({ block: 'nearest' });
    await waitFor(() => expect(rows()).toBe(twoPages));
    list.scrollTo(0, 0);
    window.scrollTo(0, 0);

    const lengths = await recordStates(list, rows, async () => {
      const before = list.textContent;
      await userEvent.click(app.getByText('Reload'));
      await waitFor(() => expect(list.textContent).not.toBe(before));
    });
    await expect(lengths).toEqual([twoPages]);
  },
};
