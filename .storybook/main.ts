import type { StorybookConfig } from '@storybook/react-vite';
import { mergeConfig, type Plugin } from 'vite';
import { sourceAliases } from '../source-aliases.ts';
import { createApiHandler } from '../stories/api/server.ts';

/** Serves the demo API from the server that serves the stories, under Storybook and vitest. */
const demoApi: Plugin = {
  name: 'halflife-demo-api',
  configureServer({ middlewares }) {
    const handle = createApiHandler();
    middlewares.use((request, response, next) => {
      if (request.url?.startsWith('/api/')) handle(request, response).catch(next);
      else next();
    });
  },
};

const config: StorybookConfig = {
  framework: { name: '@storybook/react-vite', options: { strictMode: true } },
  stories: ['../stories/**/*.stories.tsx'],
  addons: ['@storybook/addon-a11y'],
  core: { disableTelemetry: true, disableWhatsNewNotifications: true },
  features: { sidebarOnboardingChecklist: false, actions: false, backgrounds: false },
  typescript: { reactDocgen: false },
  viteFinal: (vite) =>
    mergeConfig(vite, {
      plugins: [demoApi],
      resolve: { alias: sourceAliases },
      // Found late, a dependency makes Vite reload the page in the middle of a play function.
      optimizeDeps: {
        include: ['rxjs', 'devalue', 'react/jsx-dev-runtime', 'react-router', 'react-hook-form'],
      },
    }),
};

export default config;
