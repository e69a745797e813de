import { describe } from '../errors.js';

/** Tests one character. `undefined` stands for `*`. */
type Step = ((character: string) => boolean) | undefined;

/**
 * Makes a `where` filter for string keys, by the rules of Tcl's `string match`: `*`, `?`, `[a-z]`
 * and `\x`, against the whole key, case-sensitive. A key that is not a string never matches.
 */
export function glob(pattern: string): (key: unknown) => boolean {
  if (typeof pattern !== 'string') {
    throw new TypeError(`glob: the pattern must be a string, not ${describe(pattern)}`);
  }
  const steps = parse([...pattern]);
  return (key) => typeof key === 'string' && matches(steps, [...key]);
}

function parse(pattern: string[]): Step[] {
  const steps: Step[] = [];
  for (let at = 0; at < pattern.length;) {
    const symbol = pattern[at++];
    if (symbol === '*') steps.push(undefined);
    else if (symbol === '?') steps.push(() => true);
    else if (symbol === '[') {
      const ranges: number[][] = [];
      while (at < pattern.length && pattern[at] !== ']') {
        const first = pattern[at++];
        const isRange = pattern[at] === '-';
        const last = isRange ? pattern[at + 1] : first;
        if (isRange) at += 2;
        // As in Tcl, a range may run in either direction.
        if (last) ranges.push([codeOf(first!), codeOf(last)].sort((a, b) => a - b));
      }
      at++;
      steps.push((character) =>
        ranges.some(([low, high]) => low! <= codeOf(character) && codeOf(character) <= high!),
      );
    } else {
      const literal = symbol === '\\' ? pattern[at++] : symbol;
      steps.push((character) => character === literal);
    }
  }
  return steps;
}

function codeOf(character: string): number {
  return character.codePointAt(0)!;
}

/** On a mismatch only the latest `*` takes one more character, so the cost is at most n × m. */
function matches(steps: Step[], text: string[]): boolean {
  let step = 0;
  let at = 0;
  let afterStar = 0;
  let starEnd = 0;
  while (at < text.length) {
    if (step < steps.length && !steps[step]) {
      afterStar = ++step;
      starEnd = at;
    } else if (steps[step]?.(text[at]!)) {
      step++;
      at++;
    } else if (afterStar) {
      step = afterStar;
      at = ++starEnd;
    } else return false;
  }
  return steps.slice(step).every((rest) => !rest);
}
