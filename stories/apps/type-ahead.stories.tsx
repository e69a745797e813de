import type { Meta, StoryObj } from '@storybook/react-vite';
import { expect } from 'storybook/test';
import { latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, requestsIn } from '../kit/play.js';
import { TypeAhead as App } from './type-ahead.js';

interface Args {
  debounce: number;
  latency: number;
}

export default {
  title: 'Apps/RxJS type-ahead',
  args: { debounce: 250, latency: 600 },
  argTypes: { debounce: rangeControl('debounce (ms)', 0, 1000, 50), latency: latencyControl },
} satisfies Meta<Args>;

export const TypeAhead: StoryObj<Args> = {
  name: 'RxJS type-ahead',
  render: ({ debounce, latency }) => (
    <Stage
      title="RxJS type-ahead"
      summary="An entry is a stream, so it fits in a pipeline: `debounceTime`, then `switchMap` to `cache.watch(query)`."
      notes={[
        'Type quickly, and many keystrokes become one request.',
        'Type on while a request is pending. Nobody waits for it any more, so the cache aborts it.',
        'Go back to an earlier query. It is answered at once, with no request.',
      ]}
      latency={latency}
    >
      <App debounce={debounce} />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const app = await findCard(canvasElement, 'Find a country');
    const search = async (query: string): Promise<HTMLElement> => {
      await userEvent.clear(app.getByRole('searchbox'));
      await userEvent.type(app.getByRole('searchbox'), query);
      return app.findByLabelText(`Results for ${query}`);
    };

    await expect(await search('guinea')).toHaveTextContent('Papua New Guinea');
    await expect(await search('stan')).toHaveTextContent('Kazakhstan');
    await expect(await search('guinea')).toHaveTextContent('Papua New Guinea');
    const repeats = requestsIn(canvasElement).filter((request) => request.endsWith('=guinea'));
    await expect(repeats).toHaveLength(1);
  },
};
