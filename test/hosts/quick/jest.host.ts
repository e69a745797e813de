import { describe, expect, test } from 'vitest';
import { locked } from '../../package/support/install';
import { host } from '../support/host';

describe.each(['29.7.0', '30.5.2'])('Jest %s, with no configuration', (version) => {
  const app = host(`jest-${version.split('.')[0]}`, {
    app: 'jest',
    packages: [
      `jest@${version}`,
      `jest-environment-jsdom@${version}`,
      ...['react', 'react-dom', 'fake-indexeddb'].map(locked),
    ],
  });

  test.each([
    ['node', 4],
    ['jsdom', 5],
  ])('runs the tests of an app in %s', async (environment, count) => {
    const output = await app.node('node_modules/jest/bin/jest', '--json', `--env=${environment}`);
    expect(JSON.parse(output)).toMatchObject({ success: true, numPassedTests: count });
  });
});
