import type { Preview } from '@storybook/react-vite';
import { configure } from 'storybook/test';

// Play functions wait for real requests and real deadlines, perhaps on a busy machine.
configure({ asyncUtilTimeout: 30_000 });

const preview: Preview = {
  // A changed control starts the story again, in a new scope.
  decorators: [(Story, { args }) => <Story key={JSON.stringify(args)} />],
  parameters: {
    layout: 'fullscreen',
    a11y: { test: 'error' },
    controls: { disableSaveFromUI: true },
    options: { storySort: { order: ['Apps', ['Country explorer', '*'], 'Concepts'] } },
  },
};

export default preview;
