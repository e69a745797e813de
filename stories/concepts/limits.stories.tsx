import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { rangeControl, Stage } from '../kit/index.js';
import { findCard, linesOf } from '../kit/play.js';
import { files, Limits } from './limits.js';
import source from './limits.tsx?raw';

interface Args {
  maxEntries: number;
  maxBytes: number;
}

export default {
  title: 'Concepts/LRU and byte limits',
  args: { maxEntries: 4, maxBytes: 100_000 },
  argTypes: {
    maxEntries: rangeControl('maxEntries', 1, 6),
    maxBytes: rangeControl('maxBytes', 70_000, 200_000, 10_000),
  },
} satisfies Meta<Args>;

export const LruAndByteLimits: StoryObj<Args> = {
  name: 'LRU and byte limits',
  render: (limits) => (
    <Stage
      title="LRU and byte limits"
      summary="Over either limit, the least recently used entries go until both limits hold."
      notes={[
        'Open a file that is stored. It moves to the right, the end that is evicted last.',
        'Open small files until there is one too many: `maxEntries` evicts one.',
        'Open the video: `maxBytes` may evict several to make room.',
      ]}
      inspector="docked"
      source={source}
      setUp={(scope) => scope.of(files).configure(limits)}
    >
      <Limits />
    </Stage>
  ),
  play: async ({ args, initialArgs, canvasElement, userEvent }) => {
    // Storybook keeps changed controls in the address, and these steps are for the first limits.
    if (JSON.stringify(args) !== JSON.stringify(initialArgs)) return;
    const app = await findCard(canvasElement, 'Files');
    const stored = (): string[] => app.getAllByRole('listitem').map((item) => item.textContent);
    const open = async (...names: string[]): Promise<void> => {
      for (const name of names) await userEvent.click(app.getByText(name, { selector: 'button' }));
    };

    await open('logo', 'avatar', 'icons', 'chart', 'logo', 'map');
    await waitFor(() => expect(stored()).toEqual(['icons', 'chart', 'logo', 'map']));

    await open('avatar', 'logo', 'video');
    await waitFor(() => expect(stored()).toEqual(['avatar', 'logo', 'video']));
    await expect(linesOf(canvasElement, 'Evictions').at(-1)).toBe('map maxBytes');
  },
};
