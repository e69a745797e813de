import {
  useEffect,
  useLayoutEffect,
  useReducer,
  useRef,
  useState,
  type CSSProperties,
  type RefObject,
  type UIEvent,
} from 'react';
import { LOOK_INTERVAL, ROW_HEIGHT } from '../styles/measures.js';
import { STYLE_SHEET } from '../styles/sheet.js';

/**
 * Renders again a few times a second, and gives a function that does so at once. Polling costs the
 * same however busy the cache is, and sees what has no event: watchers, hits and time passing.
 */
export function usePolling(): () => void {
  // Plain state: an external store's updates are urgent, and would restart the app's transitions.
  const [, look] = useReducer((looks: number) => looks + 1, 0);
  useEffect(() => {
    const timer = setInterval(() => document.hidden || look(), LOOK_INTERVAL);
    return () => clearInterval(timer);
  }, []);
  return look;
}

/** Styles the document or shadow root of an element. A strict CSP allows a sheet made this way. */
export function useStyleSheet(element: RefObject<HTMLElement | null>): void {
  useLayoutEffect(() => {
    const root = element.current?.getRootNode() as Document | ShadowRoot | undefined;
    const view = element.current?.ownerDocument.defaultView;
    if (!view || !root?.adoptedStyleSheets) return undefined;
    const sheet = new view.CSSStyleSheet();
    sheet.replaceSync(STYLE_SHEET);
    root.adoptedStyleSheets = [...root.adoptedStyleSheets, sheet];
    return () => {
      root.adoptedStyleSheets = root.adoptedStyleSheets.filter((other) => other !== sheet);
    };
  }, [element]);
}

/** Enough to fill the tallest list, with some to spare at each end. */
const RENDERED_ROWS = 20;
const ROWS_ABOVE = 4;

/** The part of a long list that is rendered. */
export interface RowWindow {
  readonly start: number;
  readonly end: number;
  /** For the element that scrolls. */
  readonly scroller: {
    ref: (element: HTMLElement | null) => void;
    onScroll: (event: UIEvent<HTMLElement>) => void;
  };
  /** For the element that holds the rows: it stands in for those left out. */
  readonly spacing: CSSProperties;
  /** Scrolls just far enough to show a row below a header of one row. */
  reveal(index: number): void;
}

/** Renders only the rows in view, of a list whose rows are all `ROW_HEIGHT` tall. */
export function useRowWindow(count: number): RowWindow {
  const scroller = useRef<HTMLElement | null>(null);
  const [topRow, setTopRow] = useState(0);
  const start = Math.max(0, Math.min(topRow - ROWS_ABOVE, count - RENDERED_ROWS));
  const follow = (top: number): void => setTopRow(Math.floor(top / ROW_HEIGHT));
  return {
    start,
    end: start + RENDERED_ROWS,
    scroller: {
      ref: (element) => void (scroller.current = element),
      onScroll: (event) => follow(event.currentTarget.scrollTop),
    },
    spacing: { height: count * ROW_HEIGHT, paddingTop: start * ROW_HEIGHT },
    reveal(index) {
      const element = scroller.current!;
      const least = (index + 2) * ROW_HEIGHT - element.clientHeight;
      const top = Math.min(index * ROW_HEIGHT, Math.max(element.scrollTop, least));
      element.scrollTop = top;
      follow(top);
    },
  };
}
