import type { Meta, StoryObj } from '@storybook/react-vite';
import type { Cache, Scope } from 'halflife-cache';
import { share } from 'halflife-cache/share';
import { useState, type ReactElement } from 'react';
import { expect, waitFor } from 'storybook/test';
import { Card, Frame, latencyControl, rangeControl, Stage, Switch } from '../kit/index.js';
import { findFramedCard, requestsIn } from '../kit/play.js';
import { notes, seats, tickets } from './shared-caches.js';
import type { Settings } from './shared-tabs.js';
import script from './shared-tabs.tsx?url';

interface Args {
  lifetime: number;
  latency: number;
}

export default {
  title: 'Apps/Shared between tabs',
  args: { lifetime: 10, latency: 400 },
  argTypes: { lifetime: rangeControl('lifetime (s)', 4, 30), latency: latencyControl },
} satisfies Meta<Args>;

function Tab({ title, settings }: { title: string; settings: Settings }): ReactElement {
  const [isOpen, setOpen] = useState(true);
  const toggle = (
    <Switch checked={isOpen} onChange={setOpen}>
      Open
    </Switch>
  );
  return (
    <Card title={title} actions={toggle} flush={isOpen}>
      {isOpen ? <Frame title={title} script={script} settings={settings} /> : 'This tab is closed.'}
    </Card>
  );
}

function TwoTabs({ lifetime, latency }: Args): ReactElement {
  const [settings] = useState(() => ({ channel: crypto.randomUUID(), lifetime }));
  const joinAsThirdPeer = (scope: Scope): void => {
    for (const cache of [tickets, seats, notes] as Cache[]) {
      share(scope.of(cache), { channel: settings.channel });
    }
  };
  return (
    <Stage
      title="Shared between tabs"
      summary="Two frames, each with its own copy of the app. `share` gives them one cache, at the cost to the server of one."
      notes={[
        `Both show the same value, and the server sees one request every ${lifetime / 2} s. Close the tab that asks: the other takes over.`,
        'Type a note, or add seats in both at once. `update` is atomic, so none is lost.',
        'Sign out in either. `signOut` empties both, and neither asks the server until you sign in.',
        'The inspector is a third peer. Delete an entry there, and it goes from both tabs.',
      ]}
      latency={latency}
      inspector="docked"
      setUp={joinAsThirdPeer}
    >
      <div className="kit-columns">
        <Tab title="Tab A" settings={settings} />
        <Tab title="Tab B" settings={settings} />
      </div>
    </Stage>
  );
}

export const SharedBetweenTabs: StoryObj<Args> = {
  name: 'Shared between tabs',
  render: (args) => <TwoTabs {...args} />,
  play: async ({ canvasElement }) => {
    const tabs = await Promise.all(
      ['Tab A', 'Tab B'].map((tab) => findFramedCard(canvasElement, tab)),
    );
    const shown = (label: string): string[] =>
      tabs.map((tab) => tab.getByRole('group', { name: label }).textContent);

    // The server numbers its answers, so tabs that each asked would show different ones.
    await waitFor(() => {
      const latest = `No. ${requestsIn(canvasElement).length}`;
      return expect(shown('From request')).toEqual([latest, latest]);
    });
    for (const tab of tabs) tab.getByText('Add 10 seats').click();
    await waitFor(() => expect(shown('Seats')).toEqual(['20', '20']));

    const [first, second] = tabs as [(typeof tabs)[0], (typeof tabs)[0]];
    first.getByText('Sign out').click();
    await first.findByText('Signed out in this tab.');
    await second.findByText('Signed out in another tab.');
    await expect([...shown('Seats'), ...shown('From request')]).toEqual(['0', '0', '…', '…']);

    second.getByText('Sign in').click();
    await waitFor(() => expect(shown('From request').join()).toMatch(/^(No\. \d+),\1$/));
  },
};
