import { useCachedMutation, useCachedSuspense } from 'halflife-cache/react';
import type { ReactElement } from 'react';
import { useForm } from 'react-hook-form';
import { useNavigate, useParams } from 'react-router';
import type { Market } from '../../api/types.js';
import { Button, Toolbar, useApi } from '../../kit/index.js';
import { listings, markets } from './data.js';

export function MarketForm(): ReactElement {
  const api = useApi();
  const navigate = useNavigate();
  const market = useCachedSuspense(markets, useParams().id!).value;
  const form = useForm({ values: market, resetOptions: { keepDirtyValues: true } });
  const save = useCachedMutation(
    (body: Market) => api.json<Market>(`/markets/${body.id}`, { method: 'PATCH', body }),
    {
      invalidates: [listings],
      onSuccess: (saved, _input, scope) => scope.of(markets).set(saved.id, saved),
    },
  );
  const goBack = (): unknown => navigate(-1);

  return (
    <form
      className="admin-form"
      onSubmit={form.handleSubmit((values) => save.mutate(values, { onSuccess: goBack }))}
    >
      <h3>
        {market.name} <small>{market.continent}</small>
      </h3>
      <label>
        Delivery days
        <input
          className="kit-field"
          type="number"
          required
          {...form.register('deliveryDays', { valueAsNumber: true })}
        />
      </label>
      <label className="kit-switch">
        <input type="checkbox" role="switch" {...form.register('open')} />
        Open for orders
      </label>
      <Toolbar>
        <Button primary type="submit" disabled={save.isPending}>
          Save
        </Button>
        <Button onClick={goBack}>Cancel</Button>
      </Toolbar>
    </form>
  );
}
