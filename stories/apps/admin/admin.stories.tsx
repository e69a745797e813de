import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, Stage } from '../../kit/index.js';
import { findCard, recordStates, requestsIn } from '../../kit/play.js';
import { Admin as App } from './app.js';

interface Args {
  latency: number;
}

export default {
  title: 'Apps/Admin',
  args: { latency: 100 },
  argTypes: { latency: latencyControl },
} satisfies Meta<Args>;

export const Admin: StoryObj<Args> = {
  render: ({ latency }) => (
    <Stage
      title="Admin"
      summary="A routed app on React Router and react-hook-form, with nothing wrapped around the cache."
      notes={[
        'A page stays on screen while the next loads. A bulk edit changes every cached list with `updateAll`, and reloads none.',
        'Export starts a job, which `refreshEvery` polls until it is done. The bar at the top is `useLoadCount`.',
        'Every failure reaches one toast, through `watchFailures`. Save 99 delivery days, or expire the session and turn the page.',
      ]}
      latency={latency}
    >
      <App />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent, step }) => {
    const app = await findCard(canvasElement, 'Markets');
    const click = async (text: string): Promise<void> =>
      userEvent.click(await app.findByText(text));
    const rowOf = (name: string): HTMLElement => app.getByText(name).closest('tr')!;
    const bar = app.getByLabelText('Loading');
    const idle = (): Promise<void> => waitFor(() => expect(bar).not.toBeVisible());
    const requestsDuring = async (steps: () => Promise<unknown>): Promise<string[]> => {
      await idle();
      const before = requestsIn(canvasElement).length;
      await steps();
      await idle();
      return requestsIn(canvasElement).slice(before);
    };
    const saveDays = async (days: string): Promise<void> => {
      await userEvent.clear(await app.findByLabelText('Delivery days'));
      await userEvent.paste(days);
      await click('Save');
    };

    await step('A page stays while the next loads', async () => {
      await app.findByText('Afghanistan');
      await idle();
      const look = (): string =>
        `${canvasElement.querySelector('.admin-table a')?.textContent}${bar.hidden ? '' : '…'}`;
      const states = await recordStates(canvasElement, look, async () => {
        await click('Next');
        await app.findByText('Angola');
        await idle();
      });
      await expect(states).toContain('Afghanistan…');
      for (const state of states) await expect(state).toMatch(/^(Afghanistan|Angola)/);
    });

    await step('A bulk edit reaches every list in one request', async () => {
      await userEvent.click(app.getByLabelText('Filter by name'));
      await userEvent.paste('al');
      await app.findByText('Albania');
      const requests = await requestsDuring(async () => {
        await userEvent.click(app.getByLabelText('Select Albania'));
        await userEvent.click(app.getByLabelText('Select Algeria'));
        await click('Pause');
        await app.findByText('0 selected');
        await userEvent.clear(app.getByLabelText('Filter by name'));
        await app.findByText('Afghanistan');
      });
      await expect(requests).toEqual(['PATCH /api/markets']);
      await expect(app.getAllByText('Paused')).toHaveLength(2);
    });

    await step('A refused form is a toast, and a saved one shows in the table', async () => {
      await click('Albania');
      await saveDays('99');
      await expect(await app.findByRole('alert')).toHaveTextContent('from 1 to 30');
      await click('Dismiss');
      await saveDays('12');
      await app.findByText('12 days');
      await expect(rowOf('Albania')).toHaveTextContent(/12 days.*Paused/);
    });

    await step('Signing out requests nothing more, and signing in wakes the header', async () => {
      await click('Albania');
      await app.findByLabelText('Delivery days');
      const requests = await requestsDuring(async () => {
        await click('Sign out');
        await app.findByText('Sign in');
      });
      await expect(requests).toEqual(['POST /api/sign-out']);
      await expect(app.queryByText('Administrator')).toBeNull();
      await click('Sign in');
      await app.findByText('Administrator');
      await app.findByText('Afghanistan');
    });

    await step('A 401 signs out', async () => {
      await click('Expire the session');
      await click('Next');
      await expect(await app.findByRole('alert')).toHaveTextContent('The session has ended.');
      await click('Dismiss');
      await click('Sign in');
    });

    await step('A job is polled until it is done', async () => {
      await click('Export');
      await app.findByText('Exported');
    });
  },
};
