import { median, spread } from './statistics.js';

/** Three significant digits, with thousands separators. */
export function figure(value: number): string {
  return value.toLocaleString('en', { minimumSignificantDigits: 3, maximumSignificantDigits: 3 });
}

/** A whole number, with thousands separators. */
export function whole(value: number): string {
  return Math.round(value).toLocaleString('en');
}

/** Nanoseconds, in the unit that suits them. */
export function duration(nanoseconds: number): string {
  if (nanoseconds < 1e3) return `${figure(nanoseconds)} ns`;
  if (nanoseconds < 1e6) return `${figure(nanoseconds / 1e3)} µs`;
  return `${figure(nanoseconds / 1e6)} ms`;
}

/** The median of the samples, and their spread. */
export function withSpread(samples: number[], format: (value: number) => string): string {
  return `${format(median(samples))} ±${Math.round(spread(samples) * 100)}%`;
}
