import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard } from '../kit/play.js';
import { TokenRenewal as App } from './token-renewal.js';

interface Args {
  seconds: number;
  latency: number;
}

export default {
  title: 'Apps/Token renewal',
  args: { seconds: 10, latency: 300 },
  argTypes: { seconds: rangeControl('expires_in (s)', 4, 30), latency: latencyControl },
} satisfies Meta<Args>;

export const TokenRenewal: StoryObj<Args> = {
  name: 'Token renewal',
  render: ({ seconds, latency }) => (
    <Stage
      title="Token renewal"
      summary="The loader sets each token's deadline from `expires_in`, and the cache renews it at half-life."
      notes={[
        `A token lasts ${seconds} s and is replaced after ${seconds / 2} s, so a call never has to wait for one.`,
        'Call the API at any moment. The server answers 401 to an expired token, and never gets one.',
        'Set the server failing. With `allowStale: false`, the token is gone the moment it expires.',
      ]}
      latency={latency}
    >
      <App seconds={seconds} />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Signed in');
    const token = await app.findByText(/^demo_/);
    const first = token.textContent;

    await waitFor(() => expect(token).toHaveTextContent(new RegExp(`^(?!${first})demo_`)));
    await userEvent.click(app.getByText('Call the API'));
    await expect(await app.findByText(/^The server accepted/)).not.toHaveTextContent(first);
  },
};
