import { clip } from './format.js';
import { GETTER, isObject, ownValue, shapeOf, type Shape } from './shape.js';

const MAX_DEPTH = 4;

/** Any value as one line of at most about `length` characters. Its cost is bounded by that too. */
export function preview(value: unknown, length = 120): string {
  return clip(write(value, length, 0), length);
}

function write(value: unknown, room: number, depth: number): string {
  if (value === GETTER) return '(getter)';
  if (typeof value === 'string') return JSON.stringify(clip(value, room));
  if (typeof value === 'bigint') return `${value}n`;
  if (typeof value === 'function') {
    const name = ownValue(value, 'name');
    return `ƒ ${typeof name === 'string' ? name : ''}()`;
  }
  if (!isObject(value)) return Object.is(value, -0) ? '-0' : String(value);

  const shape = shapeOf(value);
  if (!shape.count && shape.title && shape.kind === 'record') return shape.title;
  const title = shape.title.startsWith('Array(') ? '' : shape.title;
  const inside = depth < MAX_DEPTH || !shape.count ? writeParts(shape, room, depth + 1) : '…';
  return (title && `${title} `) + (shape.kind === 'list' ? `[${inside}]` : `{${inside}}`);
}

function writeParts(shape: Shape, room: number, depth: number): string {
  const written: string[] = [];
  // No part takes fewer than three characters, with its comma.
  for (const [name, value] of shape.parts(Math.ceil(room / 3))) {
    if (room <= 0) break;
    let text = '';
    if (shape.kind === 'record') text = `${clip(name as string, room)}: `;
    if (shape.kind === 'map') text = `${write(name, room, depth)} → `;
    text += write(value, Math.max(1, room - text.length), depth);
    written.push(text);
    room -= text.length + 2;
  }
  if (written.length < shape.count) written.push('…');
  return written.join(', ');
}
