// The times that a response states, read as a private cache reads them (RFC 9110 and RFC 9111).

/** RFC 9111, 1.2.2: a larger number of seconds counts as this one. */
const MOST_SECONDS = 2 ** 31;

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec';

/** RFC 9110, 5.6.7. `Date.parse` will not do: it takes "0" for the year 2000. */
const DATE_FORMS = [
  /^[a-z]{3}, (?<day>\d\d) (?<month>[a-z]{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) gmt$/,
  /^[a-z]{6,9}, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) gmt$/,
  /^[a-z]{3} (?<month>[a-z]{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
];

/** A name, then perhaps a quoted or a bare argument. A quoted one may hold commas. */
const DIRECTIVE = /([^\s,=]+)(?:=(?:"((?:[^"\\]|\\.)*)"|([^,]*)))?/g;

/** A whole number of seconds, as milliseconds. */
function parseSeconds(text: string | null | undefined): number | undefined {
  return text && /^\s*\d+\s*$/.test(text) ? Math.min(+text, MOST_SECONDS) * 1000 : undefined;
}

function parseDate(text: string | null, now: number): number | undefined {
  const parts = DATE_FORMS.map((form) => form.exec(text?.toLowerCase() ?? '')).find(Boolean);
  if (!parts) return undefined;
  const { day, month, year, time } = parts.groups as Record<string, string>;
  const [hours, minutes, seconds] = time!.split(':').map(Number) as [number, number, number];
  // A two-digit year is the latest that is at most 50 years ahead.
  const latest = new Date(now).getUTCFullYear() + 50;
  const fullYear = year!.length > 2 ? +year! : latest - ((latest - +year!) % 100);
  const monthIndex = MONTHS.split(' ').indexOf(month!);
  const midnight = new Date(Date.UTC(fullYear, monthIndex, +day!));
  const isReal =
    midnight.getUTCMonth() === monthIndex && hours < 24 && minutes < 60 && seconds < 61;
  return isReal ? +midnight + ((hours * 60 + minutes) * 60 + seconds) * 1000 : undefined;
}

/** The time until a date. It counts from the response's `Date`, as the two clocks may differ. */
function timeUntilHeader(headers: Headers, name: string, now: number): number | undefined {
  const date = parseDate(headers.get(name), now);
  return date === undefined ? undefined : date - (parseDate(headers.get('date'), now) ?? now);
}

/** RFC 9111, 4.2.1. The first of repeated values counts, and an invalid one means expired. */
function freshnessLifetime(headers: Headers, now: number): number | undefined {
  let maxAge: number | undefined;
  const directives = (headers.get('cache-control') ?? '').toLowerCase().matchAll(DIRECTIVE);
  for (const [, name, quoted, bare] of directives) {
    const argument = quoted ?? bare;
    // With an argument, `no-cache` is about the headers it lists, which are not kept anyway.
    if (name === 'no-store' || (name === 'no-cache' && !argument)) return 0;
    if (name === 'max-age') maxAge ??= parseSeconds(argument) ?? 0;
  }
  if (maxAge !== undefined || !headers.has('expires')) return maxAge;
  return timeUntilHeader(headers, 'expires', now) ?? 0;
}

/**
 * When a response stops being fresh, if it says (RFC 9111, 4.2.3). One that has just left the server
 * needs no agreement of clocks: its age is the `Age` header, plus the time since the request was
 * sent. A browser adds no `Age` to one that it had stored, so then only `Date` tells.
 */
export function deadlineOf(
  headers: Headers,
  sentAt: number,
  now: number,
  mayBeStored: boolean,
): number | undefined {
  const lifetime = freshnessLifetime(headers, now);
  if (lifetime === undefined) return undefined;
  const madeAt = sentAt - (parseSeconds(headers.get('age')?.split(',')[0]) ?? 0);
  const date = mayBeStored ? parseDate(headers.get('date'), now) : undefined;
  return Math.min(madeAt, date ?? Infinity) + lifetime;
}

/** The wait that `Retry-After` asks for, in milliseconds; 0 if there is none. */
export function retryAfter(headers: Headers, now: number): number {
  const wait = parseSeconds(headers.get('retry-after'));
  return Math.max(wait ?? timeUntilHeader(headers, 'retry-after', now) ?? 0, 0);
}
