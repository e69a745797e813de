import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor, within } from 'storybook/test';
import { latencyControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { OfflineTodos as App, setUpOutbox } from './offline-todos.js';
import source from './offline-todos.tsx?raw';

interface Args {
  latency: number;
}

export default {
  title: 'Apps/Offline to-dos',
  args: { latency: 300 },
  argTypes: { latency: latencyControl },
} satisfies Meta<Args>;

export const OfflineTodos: StoryObj<Args> = {
  name: 'Offline to-dos',
  render: ({ latency }) => (
    <Stage
      title="Offline to-dos"
      summary="An outbox keeps each change in IndexedDB until the server has it."
      notes={[
        'Turn the network off, then add and tick. The list shows each change, and the tray holds it.',
        'Turn it on. The changes leave one at a time, in order. A failing server only delays them.',
        'Add a title that is there already, and tick it. The server refuses the one, which holds the other until you retry or discard.',
      ]}
      latency={latency}
      setUp={setUpOutbox}
      source={source}
    >
      <App />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Before the trip');
    const tray = await findCard(canvasElement, 'Unsent changes');
    const statuses = (): string[] =>
      tray.queryAllByText(/./, { selector: '.kit-badge' }).map((badge) => badge.textContent);
    const changes = (): string[] =>
      requestsIn(canvasElement).flatMap((request) => /^(POST|PATCH)/.exec(request)?.[0] ?? []);
    const add = async (title: string): Promise<void> => {
      await userEvent.click(app.getByLabelText('New to-do'));
      await userEvent.paste(title);
      await userEvent.keyboard('{Enter}');
    };

    await app.findAllByRole('checkbox');
    await userEvent.click(app.getByRole('switch'));
    await add('Pack walking boots');
    await userEvent.click(app.getAllByRole('checkbox').at(-1)!);
    await add('Buy a map');
    await expect(app.getAllByRole('checkbox')).toHaveLength(6);
    await expect([statuses(), changes()]).toEqual([['waiting', 'waiting', 'waiting'], []]);

    await userEvent.click(app.getByRole('switch'));
    await waitFor(() => expect(statuses()).toEqual(['failed', 'held']));
    await expect(app.getAllByRole('checkbox')).toHaveLength(5);
    await expect(app.getByText('Buy a map')).toBeVisible();

    await userEvent.click(tray.getByText('Retry'));
    await waitFor(() => expect(changes()).toEqual(['POST', 'POST', 'POST']));
    await waitFor(() => expect(statuses()).toEqual(['failed', 'held']));
    await userEvent.click(tray.getAllByText('Discard')[0]!);
    await expect(statuses()).toEqual(['failed']);
    const inspected = within(canvasElement).getByRole('group', { name: 'Outbox to-dos' });
    await waitFor(() => expect(inspected).toHaveTextContent(/1 unsent.*failed.*tick/));
  },
};
