import { createCache } from 'halflife-cache';

export interface User {
  id: number;
  name: string;
}

export declare const api: {
  user(id: number, signal?: AbortSignal): Promise<User>;
  rename(change: { id: number; name: string }): Promise<User>;
};

/** Made as an app would make it, with no generics. */
export const users = createCache({ load: (id: number, { signal }) => api.user(id, signal) });
