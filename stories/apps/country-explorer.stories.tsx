import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { countries, CountryExplorer as App } from './country-explorer.js';

interface Args {
  lifetime: number;
  maxEntries: number;
  latency: number;
}

export default {
  title: 'Apps/Country explorer',
  args: { lifetime: 8000, maxEntries: 4, latency: 300 },
  argTypes: {
    lifetime: rangeControl('lifetime (ms)', 2000, 10_000, 1000),
    maxEntries: rangeControl('maxEntries', 1, 20),
    latency: latencyControl,
  },
} satisfies Meta<Args>;

export const CountryExplorer: StoryObj<Args> = {
  name: 'Country explorer',
  render: ({ lifetime, maxEntries, latency }) => (
    <Stage
      title="Country explorer"
      summary="A React app reads a real HTTP API through a bounded cache that refreshes itself."
      notes={[
        `The country on screen is refreshed every ${lifetime / 2000} s, at half its lifetime, with no spinner.`,
        `Countries you leave expire. The cache holds ${maxEntries}; one more evicts the least recently used.`,
        'Set the server failing. The old figure stays, turns stale, and recovers when the server does.',
      ]}
      latency={latency}
      setUp={(scope) => scope.of(countries).configure({ lifetime, maxEntries })}
    >
      <App />
    </Stage>
  ),
  // The tour leaves a visitor some hits and an eviction to see, and three entries about to expire.
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Countries');
    const search = app.getByRole('searchbox');
    const open = async (name: string): Promise<void> => {
      await userEvent.click(await app.findByText(name, { selector: 'button' }));
      await app.findByText(name, { selector: 'h3' });
    };

    await app.findByText('Bern');
    await userEvent.type(search, 'zeal');
    await waitFor(() => expect(app.getAllByRole('listitem')).toHaveLength(1));
    await open('New Zealand');
    await expect(app.getByText('Wellington')).toBeVisible();
    await expect(requestsIn(canvasElement)).toContain('GET /api/countries/NZ');

    await userEvent.clear(search);
    for (const name of ['Albania', 'Andorra', 'Albania', 'Andorra', 'Argentina']) await open(name);
    await expect(app.getByText('Buenos Aires')).toBeVisible();
  },
};
