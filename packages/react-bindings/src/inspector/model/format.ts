const wholeNumbers = /* @__PURE__ */ new Intl.NumberFormat('en-US');

/** `12,345`. */
export function formatCount(count: number): string {
  return wholeNumbers.format(count);
}

/** `1 entry`, `2 entries`. */
export function formatEntries(count: number): string {
  return `${formatCount(count)} ${count === 1 ? 'entry' : 'entries'}`;
}

type Scale = readonly (readonly [size: number, unit: string])[];

const BYTES: Scale = [
  [1, 'B'],
  [1e3, 'kB'],
  [1e6, 'MB'],
  [1e9, 'GB'],
];

const TIMES: Scale = [
  [1, 'ms'],
  [1000, 's'],
  [60_000, 'min'],
  [3_600_000, 'h'],
  [86_400_000, 'd'],
];

function scaled(amount: number, scale: Scale): string {
  const [size, unit] = scale.findLast(([least]) => amount >= least) ?? scale[0]!;
  const figure = amount / size;
  return `${figure.toFixed(size > 1 && figure < 9.95 ? 1 : 0)} ${unit}`;
}

/** `512 B`, `1.5 kB`, `20 MB`. */
export function formatBytes(bytes: number): string {
  return scaled(bytes, BYTES);
}

/** `250 ms`, `4.5 s`, `12 min`. */
export function formatDuration(milliseconds: number): string {
  return scaled(Math.max(0, milliseconds), TIMES);
}

/** The local time of day, as `14:03:27.5`. */
export function formatTime(epochMilliseconds: number): string {
  const date = new Date(epochMilliseconds);
  return `${date.toTimeString().slice(0, 8)}.${Math.floor(date.getMilliseconds() / 100)}`;
}

/** The start of a text. It is a copy, because a slice would keep the whole text in memory. */
export function clip(text: string, length: number): string {
  return text.length > length ? [...text.slice(0, length), '…'].join('') : text;
}

/** A test of whether a text holds every word of a query, in any letter case. */
export function matcherFor(query: string): (text: string) => boolean {
  const words = query.toLowerCase().split(/\s+/);
  return (text) => {
    const lowered = text.toLowerCase();
    return words.every((word) => lowered.includes(word));
  };
}
