/** The stories' shared look. A story is a `<Stage>` around a few `<Card>`s. */
import './base.css';
import './controls.css';
import './parts.css';

export { Button, Choice, Switch, TextField } from './controls.js';
export { CountryRow, CountryTile, Sparkline } from './country.js';
export { formatNumber, formatSeconds, messageOf } from './format.js';
export { Frame } from './frame.js';
export { renderInFrame } from './frame-page.js';
export { useApi, useLatest, useNow } from './hooks.js';
export { Badge, Card, Figure, Notice, Skeleton, Toolbar, type Tone } from './layout.js';
export { Log, useLog, type LogLine } from './log.js';
export { EntryBadge, LifetimeBar } from './lifetime.js';
export { ServerPanel } from './server-panel.js';
export { Stage } from './stage.js';
export { latencyControl, rangeControl } from './story-controls.js';
