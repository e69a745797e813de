import { ROW_HEIGHT } from './measures.js';

/** The frame, and where the parts go: stacked in a column, side by side when there is room. */
export const LAYOUT = `
.hl-inspector { display: flex; flex-direction: column; overflow: hidden; border: 1px solid var(--hl-line); }
.hl-inspector[data-open='true'] { container: hl-frame / inline-size; }
.hl-inspector[data-mode='inline'] { width: 100%; min-width: 0; border-radius: 10px; }
.hl-inspector[data-mode='docked'] {
  position: fixed; z-index: 2147483000; inset: auto 16px 16px auto; border-radius: 20px;
  box-shadow: 0 2px 18px rgb(0 0 0 / 0.16);
}
.hl-inspector[data-mode='docked'][data-open='true'] {
  inset: auto 0 0; max-height: 70dvh; border-width: 1px 0 0; border-radius: 0;
}

.hl-toggle {
  display: flex; flex: none; gap: 8px; align-items: center; height: 38px; padding: 0 14px 0 12px;
  border: 0; border-radius: inherit; background: none; font-size: 13px; font-weight: 600; cursor: pointer;
}
.hl-mark {
  width: 15px; height: 15px; border: 2px solid var(--hl-accent); border-radius: 50%;
  background: linear-gradient(90deg, var(--hl-accent) 50%, transparent 50%);
}
.hl-chevron {
  width: 7px; height: 7px; margin-left: auto; border: solid var(--hl-muted); border-width: 0 1.5px 1.5px 0;
  transform: rotate(45deg) translate(-1px, -1px);
}
[data-mode='inline'][data-open='true'] > * > .hl-chevron,
[data-mode='docked'][data-open='false'] > * > .hl-chevron { rotate: 180deg; }

.hl-panel { min-height: 0; overflow: hidden auto; border-top: 1px solid var(--hl-line); }
.hl-cards {
  display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 190px), 1fr)); gap: 8px;
  grid-auto-rows: max-content; max-height: 176px; padding: 10px 12px; overflow: auto; scrollbar-width: thin;
  border-bottom: 1px solid var(--hl-line); background: var(--hl-sunken);
}
.hl-cards:empty { padding: 0; border: 0; }
.hl-bar { display: flex; flex-wrap: wrap; gap: 6px 8px; align-items: center; padding: 8px 12px; }
.hl-actions > .hl-bar { padding-bottom: 0; }
.hl-actions > .hl-notice { margin: 8px 12px 0; }
.hl-buttons { display: flex; gap: 4px; }
.hl-figures { display: flex; flex: 1 1 auto; flex-wrap: wrap; gap: 0 10px; color: var(--hl-muted); }

.hl-entry-list, .hl-detail, .hl-timeline { display: flex; flex-direction: column; min-width: 0; }
.hl-entry-list { container: hl-table / inline-size; }
.hl-entry-list > .hl-list-area { height: ${ROW_HEIGHT * 8}px; }
.hl-detail { max-height: 250px; border-top: 1px solid var(--hl-line); background: var(--hl-sunken); }
.hl-timeline { border-top: 1px solid var(--hl-line); }
.hl-timeline > .hl-list-area { height: ${ROW_HEIGHT * 7}px; }

@container hl-frame (max-width: 420px) {
  .hl-timeline-title { display: none; }
}

@container hl-frame (min-width: 1000px) {
  .hl-panel {
    display: grid; height: 360px;
    grid-template: auto minmax(0, 1fr) 126px / 236px minmax(0, 1fr) minmax(340px, 32%);
  }
  .hl-cards { grid-area: 1 / 1 / 4; max-height: none; border-width: 0; border-right: 1px solid var(--hl-line); }
  .hl-cache, .hl-entries { display: contents; }
  .hl-cache.hl-empty { display: grid; grid-area: 1 / 1 / 4 / 3; }
  .hl-actions { grid-area: 1 / 2; }
  .hl-entry-list { grid-area: 2 / 2 / 4; }
  .hl-entry-list > .hl-list-area, .hl-timeline > .hl-list-area { height: auto; }
  .hl-detail, .hl-timeline { border-top: 0; border-left: 1px solid var(--hl-line); }
  .hl-detail { grid-area: 1 / 3 / 3; max-height: 234px; border-bottom: 1px solid var(--hl-line); }
  .hl-timeline { grid-area: 1 / 3 / 4; }
  .hl-panel:has(.hl-detail) > .hl-timeline { grid-row-start: 3; }
  .hl-timeline-title { display: none; }
}
`;
