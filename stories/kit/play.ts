/** Helpers for play functions. */
import { within } from 'storybook/test';

type Queries = ReturnType<typeof within<typeof import('storybook/test').queries>>;

/** Queries within the `<Card>` of this title, which leaves out the notes and the inspector. */
export async function findCard(root: HTMLElement, title: string): Promise<Queries> {
  const heading = await within(root).findByText(title, { selector: '.kit-card h2' });
  return within(heading.closest('section')!);
}

/** The requests in the server panel, oldest first, as in `GET /api/countries/CH`. */
export function requestsIn(root: HTMLElement): string[] {
  const lines = root.querySelectorAll('[aria-label^="Requests"] code');
  return Array.from(lines, (line) => line.textContent).reverse();
}

/**
 * Every different result of `read` while `steps` run. Polling could miss a brief state on a busy
 * machine; an observer sees each one that React commits.
 */
export async function recordStates(
  root: HTMLElement,
  read: () => string,
  steps: () => Promise<unknown>,
): Promise<string[]> {
  const states = [read()];
  const record = (): void => {
    const state = read();
    if (state !== states.at(-1)) states.push(state);
  };
  const observer = new MutationObserver(record);
  observer.observe(root, { subtree: true, childList: true, attributes: true, characterData: true });
  try {
    await steps();
    record();
  } finally {
    observer.disconnect();
  }
  return states;
}
