import { createCache, whenSettled } from 'halflife-cache';
import { api } from './api';

const load = (id, { signal }) => api.user(id, { signal });
const users = createCache({ load, lifetime: 2000, global: true });
const lasting = createCache({ load, lifetime: 600_000, global: true });
const settings = createCache({ lifetime: 600_000 });
settings.set('theme', 'dark');

const routes = {
  settings: () => ({
    peeked: settings.peek('theme'),
    read: settings.get('theme'),
    left: settings.entry('theme').expiresAt - Date.now(),
  }),
  user: (id) => users.getOrLoad(id),
  lasting: (id) => lasting.getOrLoad(id),
  abandon: (id) =>
    void lasting.getOrLoad(id, { signal: new AbortController().signal }).catch(() => {}),
  watch: (id) =>
    new Promise((resolve) => {
      const watching = lasting.watchValue(id).subscribe((user) => {
        resolve(user);
        watching.unsubscribe();
      });
    }),
  settled: () => whenSettled(lasting),
  refresh: (id) => lasting.refresh(id),
  set: (id) => lasting.set(id, { name: 'written' }),
  clear: () => lasting.clear(),
};

export default {
  async fetch({ url }) {
    const [, route, id] = new URL(url).pathname.split('/');
    return Response.json((await routes[route](Number(id))) ?? null);
  },
};
