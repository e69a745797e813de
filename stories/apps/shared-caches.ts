import { createCache } from 'halflife-cache';
import type { Ticket } from '../api/types.js';

/** The story and each of its frames has its own copy of these. Each frame adds the loader. */
export const tickets = createCache<void, Ticket>({ name: 'tickets' });
export const seats = createCache<void, number>({ name: 'seats' });
export const notes = createCache<void, string>({ name: 'notes' });
