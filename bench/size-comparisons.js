// Bundles that `npm run bench -- size` shows beside the limits. They have no limit of their own.
import { fileURLToPath } from 'node:url';
import { basics, bundleOf } from '../.size-limit.js';

const fileOf = (specifier) => fileURLToPath(import.meta.resolve(specifier));
const ours = Object.fromEntries(
  Object.entries(basics).map(([path, names]) => [`../${path}`, names]),
);

export default [
  bundleOf(
    'TanStack Query: QueryClient + QueryClientProvider + useQuery',
    { [fileOf('@tanstack/react-query')]: '{ QueryClient, QueryClientProvider, useQuery }' },
    [],
  ),
  bundleOf('SWR: useSWR', { [fileOf('swr')]: 'useSWR' }, []),
  ...['react', 'ssr', 'persist', 'share', 'outbox', 'inspector'].map((entry) =>
    bundleOf(`+ all of /${entry}`, { ...ours, [fileOf(`halflife-cache/${entry}`)]: '*' }, ['rxjs']),
  ),
];
