/** Helpers for play functions. */
import { waitFor, within, type queries } from 'storybook/test';

type Queries = ReturnType<typeof within<typeof queries>>;

/** Queries within the `<Card>` of this title, which leaves out the notes and the inspector. */
export async function findCard(root: HTMLElement, title: string): Promise<Queries> {
  const heading = await within(root).findByText(title, { selector: '.kit-card h2' });
  return within(heading.closest('section')!);
}

/** Queries within the first `<Card>` of the `<Frame>` of this title, once its page has rendered. */
export function findFramedCard(root: HTMLElement, title: string): Promise<Queries> {
  return waitFor(() => {
    const frame = within(root).getByTitle<HTMLIFrameElement>(title);
    const card = frame.contentDocument?.querySelector<HTMLElement>('.kit-card');
    if (!card) throw new Error(`The frame "${title}" shows no card`);
    return within(card);
  });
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

/** Lets the clock move between two steps, so that their deadlines differ. */
export function pause(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** The lines of the `<Log>` whose label starts so, oldest first, each as "text badge". */
export function linesOf(root: HTMLElement, label: string): string[] {
  const texts = root.querySelectorAll(`.kit-log[aria-label^="${label}"] code`);
  return Array.from(
    texts,
    (text) => `${text.textContent} ${text.nextSibling?.textContent}`,
  ).reverse();
}
