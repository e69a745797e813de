import type { Meta, StoryObj } from '@storybook/react-vite';
import { useState, type ReactElement } from 'react';
import { expect, waitFor } from 'storybook/test';
import { Button, Card, Frame, latencyControl, rangeControl, Stage } from '../kit/index.js';
import { findCard, findFramedCard, requestsIn } from '../kit/play.js';
import type { Settings } from './saved-trip.js';
import script from './saved-trip.tsx?url';

interface Args extends Settings {
  latency: number;
}

export default {
  title: 'Apps/Survives a reload',
  args: { storage: 'IndexedDB', lifetime: 240, latency: 800 },
  argTypes: {
    storage: { control: 'inline-radio', options: ['IndexedDB', 'localStorage'] },
    lifetime: rangeControl('lifetime (s)', 20, 600, 20),
    latency: latencyControl,
  },
} satisfies Meta<Args>;

function Browser({ settings }: { settings: Settings }): ReactElement {
  const [visit, setVisit] = useState(1);
  const reload = (
    <Button primary onClick={() => setVisit(visit + 1)}>
      Reload the page
    </Button>
  );
  return (
    <Card title="A page in a frame" actions={reload} flush>
      <Frame key={visit} title={`Visit ${visit}`} script={script} settings={settings} />
    </Card>
  );
}

export const SurvivesAReload: StoryObj<Args> = {
  name: 'Survives a reload',
  render: ({ latency, ...settings }) => (
    <Stage
      title="Survives a reload"
      summary={`\`persist\` keeps two caches in ${settings.storage}, so a returning visitor sees data before any request.`}
      notes={[
        'Reload the page, or this whole tab. The countries return with their deadlines, and the server sees no request.',
        'Book a country first. The time of the booking is a `Date`, and returns as one.',
        'Sign out: memory and storage are erased, and what is on screen loads again.',
      ]}
      latency={latency}
      inspector="none"
    >
      <Browser settings={settings} />
    </Stage>
  ),
  play: async ({ canvasElement, userEvent }) => {
    const browser = await findCard(canvasElement, 'A page in a frame');
    const visit = async (title: string): Promise<HTMLInputElement> => {
      const page = await findFramedCard(canvasElement, title);
      await waitFor(() => expect(page.getAllByText('Fresh')).toHaveLength(6));
      return page.getAllByRole<HTMLInputElement>('switch')[0]!;
    };
    const first = await visit('Visit 1');
    const requests = requestsIn(canvasElement);
    const wasBooked = first.checked;
    first.click();
    await waitFor(() => expect(first.checked).toBe(!wasBooked));
    await waitFor(() => expect(first.closest('li')!.textContent).not.toContain('Saving'));

    await userEvent.click(browser.getByText('Reload the page'));
    const second = await visit('Visit 2');
    await waitFor(() => expect(second.checked).toBe(!wasBooked));
    await expect(requestsIn(canvasElement)).toEqual(requests);
    // The storage outlives the story, so a visitor's own booking is put back.
    second.click();
  },
};
