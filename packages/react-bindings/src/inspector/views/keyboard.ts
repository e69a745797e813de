const PAGE_STEP = 6;

/** Where a key press moves to in a list, from `index` (-1 for nowhere); `undefined` if it does not. */
export function indexAfter(key: string, index: number, count: number): number | undefined {
  const targets: Record<string, number> = {
    ArrowDown: index + 1,
    ArrowUp: index - 1,
    PageDown: index + PAGE_STEP,
    PageUp: index - PAGE_STEP,
    Home: 0,
    End: count - 1,
  };
  const target = targets[key];
  return target === undefined || !count ? undefined : Math.max(0, Math.min(target, count - 1));
}
