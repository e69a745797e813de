import { HttpError, watchFailures } from 'halflife-cache';
import { useCached, useCachedMutation, useLoadCount, useScope } from 'halflife-cache/react';
import { Suspense, useEffect, useState, type ReactElement } from 'react';
import { Link, Outlet, useNavigate, useRouteError } from 'react-router';
import { Badge, Button, Card, messageOf, Notice, useApi } from '../../kit/index.js';
import { session } from './data.js';

function LoadingBar(): ReactElement {
  const isLoading = useLoadCount() > 0;
  return (
    <div className="admin-loading" role="progressbar" aria-label="Loading" hidden={!isLoading} />
  );
}

/** The one place that hears of every failure. A 401 signs out. */
function Toasts(): ReactElement {
  const scope = useScope();
  const navigate = useNavigate();
  const [toasts, setToasts] = useState<string[]>([]);

  useEffect(() => {
    const failures = watchFailures(scope).subscribe(({ error }) => {
      setToasts((old) => [...new Set([...old, messageOf(error)])]);
      if (error instanceof HttpError && error.status === 401) {
        scope.clear({ reload: false });
        void navigate('/sign-in');
      }
    });
    return () => failures.unsubscribe();
  }, [scope, navigate]);

  return (
    <div className="admin-toasts">
      {toasts.map((toast) => (
        <Notice key={toast} tone="bad">
          <span className="kit-grow">{toast}</span>
          <Button onClick={() => setToasts(toasts.filter((other) => other !== toast))}>
            Dismiss
          </Button>
        </Notice>
      ))}
    </div>
  );
}

export function Shell(): ReactElement {
  const api = useApi();
  const navigate = useNavigate();
  const role = useCached(session).value?.role;
  const endSession = (): Promise<unknown> => api.json('/sign-out', { method: 'POST' });
  const expire = useCachedMutation(endSession);
  const signOut = useCachedMutation(endSession, {
    onSuccess(_value, _input, scope) {
      scope.clear({ reload: false });
      return navigate('/sign-in');
    },
  });

  const account = role && (
    <>
      <Badge tone="good">{role}</Badge>
      <Button onClick={() => expire.mutate()}>Expire the session</Button>
      <Button onClick={() => signOut.mutate()}>Sign out</Button>
    </>
  );
  return (
    <div className="admin">
      <Card title="Markets" actions={account}>
        <LoadingBar />
        <Suspense>
          <Outlet />
        </Suspense>
        <Toasts />
      </Card>
    </div>
  );
}

export function SignIn(): ReactElement {
  const api = useApi();
  const navigate = useNavigate();
  const signIn = useCachedMutation(() => api.json('/sign-in', { method: 'POST' }), {
    onSuccess(_value, _input, scope) {
      scope.clear(); // Wakes the header, which stayed mounted.
      return navigate('/');
    },
  });
  return (
    <div className="admin-sign-in">
      <p>You are signed out. The caches are empty, and nothing is requested.</p>
      <Button primary disabled={signIn.isPending} onClick={() => signIn.mutate()}>
        Sign in
      </Button>
    </div>
  );
}

export function PageError(): ReactElement {
  return (
    <p>
      This page did not load. {messageOf(useRouteError())} <Link to="/">All markets</Link>
    </p>
  );
}
