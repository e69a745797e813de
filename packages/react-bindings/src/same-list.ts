/** Whether two lists hold the same items. A hole, which `every` would skip, is `undefined`. */
export function isSameList<T>(a: readonly T[], b: readonly T[]): boolean {
  return a.length === b.length && a.findIndex((item, index) => !Object.is(item, b[index])) < 0;
}
