import { LOOK_INTERVAL } from './measures.js';

const LIGHT = `
  color-scheme: light;
  --hl-ink: #16211f; --hl-muted: #55635f; --hl-line: #dde4e1; --hl-edge: #c5d0cc;
  --hl-surface: #fff; --hl-sunken: #f6f9f8; --hl-track: #e4eae8;
  --hl-accent: #0f766e; --hl-chosen: #ebf7f4;
  --hl-good: #0b635c; --hl-busy: #1d4ed8; --hl-warning: #854d0e; --hl-bad: #ab1d1d;
  --hl-special: #6d28d9;`;

const DARK = `
  color-scheme: dark;
  --hl-ink: #e6eeeb; --hl-muted: #9fb0ab; --hl-line: #293532; --hl-edge: #3c4b47;
  --hl-surface: #141b1a; --hl-sunken: #19221f; --hl-track: #2c3936;
  --hl-accent: #4fd1bf; --hl-chosen: #17302c;
  --hl-good: #6ee0cd; --hl-busy: #9dbdff; --hl-warning: #f3c565; --hl-bad: #ffa39c;
  --hl-special: #cdb4ff;`;

/** Colours, type and controls. The first rule shuts out the app's own element styles. */
export const THEME = `
.hl-inspector, .hl-inspector :where(:not(svg, svg *)) { all: revert; box-sizing: border-box; }
.hl-inspector :where(p) { margin: 0; }
.hl-inspector :where(b) { color: var(--hl-ink); font-weight: 600; }
.hl-inspector :where(button, input, select) { margin: 0; color: inherit; font: inherit; }
.hl-inspector :focus-visible { outline: 2px solid var(--hl-accent); outline-offset: -2px; }

.hl-inspector {
  ${LIGHT}
  color: var(--hl-ink); background: var(--hl-surface);
  font: 12px/1.4 system-ui, sans-serif; font-variant-numeric: tabular-nums;
  direction: ltr; text-align: left; text-transform: none; letter-spacing: normal;
}
.hl-inspector[data-theme='dark'] { ${DARK} }
@media (prefers-color-scheme: dark) { .hl-inspector[data-theme='auto'] { ${DARK} } }

.hl-inspector, .hl-inspector [data-tone='neutral'] { --hl-tone: var(--hl-muted); --hl-fill: #8a9995; }
.hl-inspector [data-tone='good'] { --hl-tone: var(--hl-good); --hl-fill: #14a090; }
.hl-inspector [data-tone='busy'] { --hl-tone: var(--hl-busy); --hl-fill: #4b83f0; }
.hl-inspector [data-tone='warning'] { --hl-tone: var(--hl-warning); --hl-fill: #e9a520; }
.hl-inspector [data-tone='bad'] { --hl-tone: var(--hl-bad); --hl-fill: #e0524a; }
.hl-inspector [data-tone='special'] { --hl-tone: var(--hl-special); --hl-fill: #9468f0; }

.hl-code { font: 11.5px/1.55 ui-monospace, 'SF Mono', Menlo, Consolas, monospace; }
.hl-muted { color: var(--hl-muted); }
.hl-clip { min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }

.hl-button, .hl-input {
  height: 26px; padding: 0 8px; border: 1px solid var(--hl-edge); border-radius: 6px;
  background: var(--hl-surface); white-space: nowrap;
}
.hl-button { cursor: pointer; }
.hl-button:hover, .hl-button[aria-expanded='true'] {
  border-color: var(--hl-accent); background: var(--hl-chosen);
}
.hl-button[aria-disabled='true'] { opacity: 0.5; pointer-events: none; }
.hl-input::placeholder { color: var(--hl-muted); }
.hl-search { flex: 1 1 70px; width: 0; }
.hl-field { display: flex; gap: 6px; align-items: center; color: var(--hl-muted); }
.hl-field > input { width: 76px; color: var(--hl-ink); }

.hl-badge {
  padding: 1px 7px 2px; border-radius: 9px; font-size: 11px; font-weight: 600;
  color: var(--hl-tone); background: color-mix(in srgb, var(--hl-fill) 16%, var(--hl-surface));
}
.hl-tag {
  max-width: 120px; padding: 0 5px; border: 1px solid var(--hl-line); border-radius: 4px;
  color: var(--hl-muted); font-size: 10.5px; line-height: 16px;
}
.hl-notice {
  margin: 0 12px 8px; padding: 5px 8px; border-radius: 6px; overflow-wrap: anywhere;
  color: var(--hl-bad); background: color-mix(in srgb, #e0524a 12%, var(--hl-surface));
}
.hl-wait { color: var(--hl-warning); background: color-mix(in srgb, #e0a12f 14%, var(--hl-surface)); }

.hl-meter { display: block; position: relative; height: 4px; border-radius: 3px; background: var(--hl-track); }
.hl-fill {
  display: block; height: 100%; border-radius: inherit; background: var(--hl-fill);
  transform-origin: left; forced-color-adjust: none;
}
@media (prefers-reduced-motion: no-preference) {
  .hl-fill { transition: transform ${LOOK_INTERVAL}ms linear, background-color ${LOOK_INTERVAL}ms; }
}
`;
