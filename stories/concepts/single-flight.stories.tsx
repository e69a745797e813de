import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect, waitFor } from 'storybook/test';
import { rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { SingleFlight as Demo } from './single-flight.js';
import source from './single-flight.tsx?raw';

interface Args {
  callers: number;
  latency: number;
}

export default {
  title: 'Concepts/Single flight',
  args: { callers: 6, latency: 1200 },
  argTypes: {
    callers: rangeControl('callers', 2, 24),
    latency: rangeControl('latency (ms)', 600, 3000, 100),
  },
} satisfies Meta<Args>;

export const SingleFlight: StoryObj<Args> = {
  name: 'Single flight',
  render: ({ callers, latency }) => (
    <Stage
      title="Single flight"
      summary="One load serves everyone who asks for a key. The server numbers its answers, so you can tell them apart."
      notes={[
        'Ask together: there is one request, and every caller gets the same ticket.',
        'Delete the key during the load, and that result may be out of date. It is never stored.',
        'The caller who started the load still receives it. All who joined move to one new load, which is stored.',
      ]}
      latency={latency}
      inspector="docked"
      source={source}
    >
      <Demo callers={callers} />
    </Stage>
  ),
  play: async ({ args, canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Callers');
    const answersTo = async (button: string): Promise<string[]> => {
      await userEvent.click(app.getByText(button));
      await waitFor(() => expect(app.getByText(button)).toBeEnabled());
      return app.getAllByText(/^Ticket/, { selector: 'li *' }).map((badge) => badge.textContent);
    };

    await expect(await answersTo('Ask together')).toEqual(Array(args.callers).fill('Ticket 1'));
    await expect(requestsIn(canvasElement)).toHaveLength(1);

    const [starter, ...joiners] = await answersTo('Ask, then delete mid-load');
    const stored = app.getByLabelText('Stored in the cache').textContent;
    await expect(starter).not.toBe(stored);
    await expect(joiners).toEqual(Array(args.callers - 1).fill(stored));
    await expect(requestsIn(canvasElement)).toHaveLength(3);
  },
};
