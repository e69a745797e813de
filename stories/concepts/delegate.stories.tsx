import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { rangeControl, Stage } from '../kit/index.js';
import { findCard, linesOf } from '../kit/play.js';
import { DelegateDemo, drafts } from './delegate.js';
import source from './delegate.tsx?raw';

interface Args {
  lifetime: number;
}

export default {
  title: 'Concepts/The delegate',
  args: { lifetime: 4000 },
  argTypes: { lifetime: rangeControl('lifetime (ms)', 2000, 10_000, 1000) },
} satisfies Meta<Args>;

export const TheDelegate: StoryObj<Args> = {
  name: 'The delegate',
  render: ({ lifetime }) => (
    <Stage
      title="The delegate"
      summary="Your code is asked twice in a value's life: at half-life, and at expiry."
      notes={[
        'At the mark, `mayRefresh` may write a new value, which starts a new lifetime.',
        'If it does not, the bar runs out and `shouldKeep` is asked. True keeps the old value for another lifetime.',
        'Switch both off, and the draft expires. This cache has no loader to bring it back.',
      ]}
      inspector="docked"
      setUp={(scope) => {
        scope.of(drafts).configure({ lifetime });
        scope.of(drafts).set('draft', 1);
      }}
      source={source}
    >
      <DelegateDemo />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const draft = await findCard(canvasElement, 'Draft');
    const calls = (): string[] => linesOf(canvasElement, 'Calls');

    await userEvent.click(draft.getByText('Write version 1'));
    await waitFor(() => expect(calls()).toContain('shouldKeep, version 1 kept'));
    await expect(draft.getByLabelText('Value')).toHaveTextContent('Version 1');

    await userEvent.click(draft.getByLabelText(/mayRefresh/));
    await waitFor(() => expect(calls().at(-1)).toMatch(/^mayRefresh.* renewed$/));
    await expect(draft.getByLabelText('Value')).toHaveTextContent(/Version [2-9]/);
  },
};
