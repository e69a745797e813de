/** What the demo API sends. Country facts are from the `countries-list` package (MIT). */

export interface CountrySummary {
  code: string;
  name: string;
  capital: string;
  continent: string;
}

export interface Country extends CountrySummary {
  nativeName: string;
  languages: string[];
  currencies: string[];
  callingCodes: string[];
  /** Made up, and different every second, so that a refresh has something to show. */
  visitors: number;
  /** The same made-up figure for each of the last seconds, oldest first. */
  visitorHistory: number[];
}

export interface Continent {
  name: string;
  countryCount: number;
  currencyCount: number;
  /** The languages that the most countries list, commonest first. */
  languages: { name: string; countryCount: number }[];
}

export interface FeedPage {
  countries: Country[];
  /** The cursor of the next page; `null` after the last. */
  next: number | null;
}

export interface Todo {
  id: string;
  title: string;
  done: boolean;
  /** The server refuses every change to a locked item. */
  locked: boolean;
}

/** A country that a made-up shop sells to. */
export interface Market {
  /** The country's code. */
  id: string;
  name: string;
  continent: string;
  open: boolean;
  deliveryDays: number;
}

export interface MarketPage {
  markets: Market[];
  pageCount: number;
}

export interface ExportJob {
  id: string;
  /** From 0 to 100, when it is done. */
  percent: number;
}

/** An OAuth 2 token response. */
export interface Token {
  access_token: string;
  token_type: 'Bearer';
  /** In seconds. */
  expires_in: number;
}

/** Numbered in order of arrival, so a value shows which request it came from. */
export interface Ticket {
  number: number;
}

/** Each request carries its own conditions, so one story or tab cannot slow or break another. */
export const demoHeaders = {
  /** Names the server-side state (to-dos, tokens, tickets) that the request may use. */
  visit: 'x-demo-visit',
  /** Milliseconds to wait before answering. */
  latency: 'x-demo-latency',
  /** `true` asks for a 503. */
  failing: 'x-demo-failing',
} as const;
