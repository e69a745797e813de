import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, recordStates } from '../kit/play.js';
import { OptimisticTodos as App } from './optimistic-todos.js';

interface Args {
  latency: number;
  stagger: number;
}

export default {
  title: 'Apps/Optimistic to-dos',
  args: { latency: 500, stagger: 400 },
  argTypes: {
    latency: latencyControl,
    stagger: rangeControl('gap between answers (ms)', 0, 2000, 100),
  },
} satisfies Meta<Args>;

export const OptimisticTodos: StoryObj<Args> = {
  name: 'Optimistic to-dos',
  render: ({ latency, stagger }) => (
    <Stage
      title="Optimistic to-dos"
      summary="Each change is a layer over the confirmed list, so a failure takes back that change alone."
      notes={[
        'A tick or a new item shows at once, before the server has answered.',
        'Toggle all at once: four requests overlap, and their answers come back in reverse order.',
        'The server refuses the two locked items. Each rolls back in turn, and the others never flicker.',
      ]}
      latency={latency}
    >
      <App stagger={stagger} />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Before the trip');
    const boxes = await app.findAllByRole<HTMLInputElement>('checkbox');
    const ticks = (): string => boxes.map((box) => (box.checked ? 'x' : '-')).join('');

    const states = await recordStates(canvasElement, ticks, async () => {
      await userEvent.click(app.getByText('Toggle all at once'));
      await waitFor(() => expect(app.getByRole('alert')).toHaveTextContent(/locked.*locked/));
      await app.findByText('Fresh');
    });

    await expect(states.slice(0, 2)).toEqual(['----', 'xxxx']);
    await expect(states.at(-1)).toBe('-x-x');
    for (const state of states.slice(1)) await expect(state).toMatch(/^.x.x$/);
  },
};
