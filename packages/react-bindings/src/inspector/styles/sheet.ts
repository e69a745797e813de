import { LAYOUT } from './layout.js';
import { LISTS } from './lists.js';
import { OUTBOXES } from './outboxes.js';
import { THEME } from './theme.js';

/** All the inspector's CSS. It ships as text, so that the app needs no CSS import. */
export const STYLE_SHEET = THEME + LISTS + LAYOUT + OUTBOXES;
