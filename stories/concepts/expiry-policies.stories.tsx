import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { rangeControl, Stage } from '../kit/index.js';
import { findCard, pause } from '../kit/play.js';
import { counters, ExpiryPolicies as Demo } from './expiry-policies.js';
import source from './expiry-policies.tsx?raw';

interface Args {
  lifetime: number;
}

export default {
  title: 'Concepts/Expiry policies',
  args: { lifetime: 20_000 },
  argTypes: { lifetime: rangeControl('lifetime (ms)', 5000, 60_000, 1000) },
} satisfies Meta<Args>;

export const ExpiryPolicies: StoryObj<Args> = {
  name: 'Expiry policies',
  render: ({ lifetime }) => (
    <Stage
      title="Expiry policies"
      summary="The five built-in policies differ in one thing: what starts the lifetime again."
      notes={[
        'Access is a `get`. It refills the bars of `accessed` and `touched`.',
        'Update is a `set` over a fresh value. It refills `modified` and `touched`.',
        'Nothing saves `created`, and nothing ends `eternal`. Create brings back what has expired.',
      ]}
      inspector="docked"
      source={source}
      setUp={(scope) => {
        for (const { cache, policy } of counters) {
          scope.of(cache).configure({ expiry: policy(lifetime) });
        }
      }}
    >
      <Demo lifetime={lifetime} />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'One key in five caches');
    const moved = (): string[] =>
      app
        .getAllByText('new deadline')
        .map((badge) => badge.parentElement?.firstChild?.textContent ?? '');

    await userEvent.click(app.getByText('Create'));
    await waitFor(() => expect(moved()).toHaveLength(5));

    await pause(1000);
    await userEvent.click(app.getByText('Access'));
    await waitFor(() => expect(moved()).toEqual(['accessed', 'touched']));

    await pause(1000);
    await userEvent.click(app.getByText('Update'));
    await waitFor(() => expect(moved()).toEqual(['modified', 'touched']));
  },
};
