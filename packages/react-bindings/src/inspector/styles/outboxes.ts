/** The queues, below the panel. */
export const OUTBOXES = `
.hl-outbox { flex: none; border-top: 1px solid var(--hl-line); }
.hl-unsent { max-height: 132px; margin: 0; padding: 0; overflow: hidden auto; scrollbar-width: thin; }
.hl-unsent > li {
  display: grid; grid-template-columns: 76px minmax(0, 1fr) auto; gap: 0 8px; align-items: center;
  padding: 4px 12px; border-top: 1px solid var(--hl-line);
}
.hl-unsent .hl-badge { justify-self: start; }
.hl-unsent > li > :last-child { grid-column: 2 / 4; }
`;
