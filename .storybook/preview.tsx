import type { Preview } from '@storybook/react-vite';
import { configure } from 'storybook/test';

// Play functions wait for real requests and real deadlines, perhaps on a busy machine.
configure({ asyncUtilTimeout: 30_000 });

const preview: Preview = {
  // A changed control starts the story again, in a new scope.
  decorators: [(Story, { args }) => <Story key={JSON.stringify(args)} />],
  // axe stalls the page while it scans, so a visitor starts it from its panel. Tests always run it.
  initialGlobals: { a11y: { manual: import.meta.env.MODE === 'development' } },
  // A play function would otherwise leave a focus ring on the last thing that it clicked.
  afterEach: ({ canvasElement }) => canvasElement.querySelector<HTMLElement>(':focus')?.blur(),
  parameters: {
    layout: 'fullscreen',
    a11y: { test: 'error' },
    controls: { disableSaveFromUI: true },
    options: { storySort: { order: ['Apps', ['Country explorer', '*'], 'Concepts'] } },
  },
};

export default preview;
