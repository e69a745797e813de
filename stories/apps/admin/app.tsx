import type { Scope } from 'halflife-cache';
import { useScope } from 'halflife-cache/react';
import { useEffect, useState, type ReactElement } from 'react';
import { createMemoryRouter, RouterProvider, type DataRouter } from 'react-router';
import { Skeleton } from '../../kit/index.js';
import './admin.css';
import { listingOf, listings, markets } from './data.js';
import { MarketForm } from './market-form.js';
import { MarketTable } from './market-table.js';
import { PageError, Shell, SignIn } from './shell.js';

function createRouter(scope: Scope): DataRouter {
  return createMemoryRouter([
    {
      Component: Shell,
      children: [
        {
          ErrorBoundary: PageError,
          HydrateFallback: () => <Skeleton label="Loading the page" lines={8} />,
          children: [
            {
              index: true,
              Component: MarketTable,
              loader: ({ request }) =>
                scope.of(listings).getOrLoad(listingOf(new URL(request.url).searchParams), {
                  acceptStale: true,
                }),
              // Once on screen, the table keeps its last page while the next one loads.
              shouldRevalidate: () => false,
            },
            {
              path: 'markets/:id',
              Component: MarketForm,
              loader: ({ params }) =>
                scope.of(markets).getOrLoad(params.id!, { acceptStale: true }),
            },
            { path: 'sign-in', Component: SignIn },
          ],
        },
      ],
    },
  ]);
}

/** An app would make its router once, in a module. A story makes one for its own scope. */
export function Admin(): ReactElement | undefined {
  const scope = useScope();
  const [router, setRouter] = useState<DataRouter>();
  useEffect(() => {
    const created = createRouter(scope);
    setRouter(created);
    return () => created.dispose();
  }, [scope]);
  return router && <RouterProvider router={router} />;
}
