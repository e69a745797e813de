import { stdout } from 'node:process';
import { createCache, storeIn } from 'halflife-cache';
import { concatMap, firstValueFrom, lastValueFrom, of, toArray } from 'rxjs';

const squares = createCache({ load: async (number) => number ** 2 });
const latest = createCache({ lifetime: 3_600_000 });

const values = await lastValueFrom(
  of(2, 3, 2).pipe(
    concatMap((number) => firstValueFrom(squares.watchValue(number))),
    storeIn(latest, () => 'square'),
    toArray(),
  ),
);

stdout.write(
  JSON.stringify({ values, loads: squares.stats().loads, latest: latest.get('square') }),
);
