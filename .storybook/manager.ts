import { addons } from 'storybook/manager-api';
import { create } from 'storybook/theming';

addons.setConfig({
  theme: create({ base: 'light', brandTitle: 'Halflife', colorSecondary: '#0f766e' }),
  layout: { navSize: 230, bottomPanelHeight: 170 },
});
