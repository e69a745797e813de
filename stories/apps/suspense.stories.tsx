import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { ContinentBrowser, continents } from './suspense.js';

interface Args {
  retry: number;
  latency: number;
}

export default {
  title: 'Apps/Suspense and errors',
  args: { retry: 1, latency: 400 },
  argTypes: { retry: rangeControl('retry', 0, 5), latency: latencyControl },
} satisfies Meta<Args>;

export const SuspenseAndErrors: StoryObj<Args> = {
  name: 'Suspense and errors',
  render: ({ retry, latency }) => (
    <Stage
      title="Suspense and errors"
      summary="`useCachedSuspense` always has a value. Waiting and failing belong to the boundaries above it."
      notes={[
        'A continent suspends the first time only. Go back to one, and it is there at once.',
        'Open Atlantis, or a new continent while the server fails: after the retries, the error boundary takes over.',
        'Try again calls `scope.resetErrors()`, which lets failed keys load once more.',
      ]}
      latency={latency}
      setUp={(scope) => scope.of(continents).configure({ retry })}
    >
      <ContinentBrowser />
    </Stage>
  ),
  play: async ({ args, canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Continents');
    const failing = (await findCard(canvasElement, 'Server')).getByRole('switch');
    await app.findByText(/Languages of Africa/);

    await userEvent.click(failing);
    await userEvent.click(app.getByText('Europe'));
    await expect(await app.findByRole('alert')).toHaveTextContent('The server is failing.');
    const attempts = requestsIn(canvasElement).filter((request) => request.endsWith('Europe'));
    await expect(attempts).toHaveLength(1 + args.retry);

    await userEvent.click(failing);
    await userEvent.click(app.getByText('Try again'));
    await expect(await app.findByText(/Languages of Europe/)).toBeVisible();
  },
};
