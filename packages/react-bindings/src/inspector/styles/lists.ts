import { ROW_HEIGHT } from './measures.js';

/** The cards, the table, the value tree and the timeline. */
export const LISTS = `
.hl-card {
  display: grid; grid-template-columns: minmax(0, 1fr) minmax(64px, 36%); gap: 3px 12px;
  align-content: space-between; padding: 7px 10px 9px; text-align: left; cursor: pointer;
  border: 1px solid var(--hl-line); border-radius: 8px; background: var(--hl-surface);
}
.hl-card:hover { border-color: var(--hl-edge); }
.hl-card[aria-pressed='true'] { border-color: var(--hl-accent); box-shadow: 0 0 0 1px var(--hl-accent); }
.hl-card-title { font-size: 13px; font-weight: 600; }
.hl-rate { align-self: center; color: var(--hl-muted); font-size: 11px; text-align: right; white-space: nowrap; }
.hl-limits { display: grid; gap: 3px; align-content: end; color: var(--hl-muted); font-size: 11px; }
.hl-limits .hl-meter { margin-top: 3px; }
.hl-plot { align-self: end; width: 100%; height: 24px; overflow: visible; }
.hl-plot > * { fill: none; vector-effect: non-scaling-stroke; }
.hl-plot > .hl-plot-grid { stroke: var(--hl-edge); stroke-dasharray: 2 3; }
.hl-plot > .hl-plot-area { fill: var(--hl-accent); opacity: 0.12; }
.hl-plot > .hl-plot-line { stroke: var(--hl-accent); stroke-width: 1.5; stroke-linejoin: round; }

.hl-list-area { position: relative; flex: 1 1 auto; border-top: 1px solid var(--hl-line); }
.hl-scroller { position: absolute; inset: 0; overflow: hidden auto; overflow-anchor: none; scrollbar-width: thin; }
.hl-empty { display: grid; place-content: center; min-height: 56px; color: var(--hl-muted); }
.hl-list-area > .hl-empty { position: absolute; inset: 0; pointer-events: none; }

.hl-row {
  display: grid; grid-template-columns: minmax(0, 1fr) 76px 54px 56px minmax(104px, 25%);
  gap: 8px; align-items: center; height: ${ROW_HEIGHT}px; padding: 0 12px; white-space: nowrap;
  border-bottom: 1px solid var(--hl-line); cursor: pointer;
}
.hl-row:hover { background: var(--hl-sunken); }
.hl-row[aria-selected='true'] { background: var(--hl-chosen); box-shadow: inset 3px 0 var(--hl-accent); }
.hl-head {
  position: sticky; top: 0; z-index: 1; cursor: default;
  color: var(--hl-muted); background: var(--hl-sunken); font-size: 11px; font-weight: 600;
}
.hl-scroller:focus-visible > .hl-head { box-shadow: inset 0 0 0 2px var(--hl-accent); }
.hl-key { display: flex; gap: 6px; align-items: center; overflow: hidden; }
/* A tag that does not fit wraps to a line that is cut off. */
.hl-row-tags { display: flex; flex: 1 1 0; flex-wrap: wrap; column-gap: 3px; height: 18px; overflow: hidden; }
.hl-row-tags::before { content: ''; height: 18px; }
.hl-watchers, .hl-size { text-align: right; }
.hl-size, .hl-watchers[data-idle='true'] { color: var(--hl-muted); }
.hl-watchers[data-idle='false'] { font-weight: 700; }
.hl-lifetime { display: flex; gap: 6px; align-items: center; padding-left: 8px; }
.hl-lifetime > .hl-meter { flex: 1; height: 6px; }
.hl-life::after {
  content: ''; position: absolute; inset: -3px auto -3px 50%; border-left: 1.5px solid var(--hl-ink); opacity: 0.65;
}
.hl-time-left { width: 42px; color: var(--hl-muted); font-size: 11px; text-align: right; }

@container hl-table (max-width: 540px) {
  .hl-row { grid-template-columns: minmax(0, 1fr) 74px 18px 50px 26%; gap: 6px; }
  .hl-lifetime { gap: 2px; padding-left: 2px; }
  /* The heading becomes an eye. */
  .hl-head > .hl-watchers > span {
    display: block; width: 11px; height: 11px; margin-left: auto; font-size: 0; rotate: 45deg;
    border: 1.5px solid; border-radius: 75% 15%;
    background: radial-gradient(currentColor 2px, transparent 2.5px);
  }
}
@container hl-table (max-width: 410px) {
  .hl-row { grid-template-columns: minmax(0, 1fr) 74px 18px 31%; }
  .hl-size, .hl-total { display: none; }
}

.hl-detail-key { flex: 1 1 60px; }
.hl-facts { display: flex; flex-wrap: wrap; gap: 3px 10px; padding: 0 12px 6px; color: var(--hl-muted); }
.hl-tree { flex: 1 1 auto; min-height: 0; padding: 2px 12px 8px; overflow: auto; scrollbar-width: thin; }
.hl-line { position: relative; padding-left: 14px; border-radius: 4px; overflow-wrap: anywhere; }
.hl-line[aria-expanded] { overflow: hidden; text-overflow: ellipsis; white-space: nowrap; cursor: pointer; }
.hl-line[aria-expanded]::before {
  content: ''; position: absolute; top: 5px; left: 3px; width: 6px; height: 8px;
  background: var(--hl-muted); clip-path: polygon(0 0, 100% 50%, 0 100%);
}
.hl-line[aria-expanded='true']::before { rotate: 90deg; }
.hl-tree:focus > [aria-selected='true'] { background: var(--hl-chosen); box-shadow: inset 0 0 0 1px var(--hl-accent); }
.hl-value { color: var(--hl-muted); }
.hl-value[data-type='string'] { color: var(--hl-good); }
.hl-value:is([data-type='number'], [data-type='bigint']) { color: var(--hl-busy); }
.hl-value[data-type='boolean'] { color: var(--hl-special); }
.hl-value[data-type='more'] { color: var(--hl-accent); text-decoration: underline; cursor: pointer; }

.hl-event {
  display: grid; grid-template-columns: 60px 8px 62px minmax(35%, 1fr) auto; gap: 7px;
  align-items: center; height: ${ROW_HEIGHT}px; padding: 0 12px; white-space: nowrap;
}
.hl-event:hover { background: var(--hl-sunken); }
.hl-dot {
  height: 100%;
  background:
    radial-gradient(circle, var(--hl-fill) 3.5px, transparent 4px),
    linear-gradient(var(--hl-line) 0 0) center / 2px 100% no-repeat;
}
.hl-event-type { color: var(--hl-tone); font-weight: 600; }
.hl-event-detail { font-size: 11px; }
`;
