import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { run } from '../../package/support/install';
import { host } from '../support/host';

const app = host('react-native', {
  packages: [
    'react-native@0.81.6',
    '@react-native/metro-config@0.81.6',
    '@react-native-async-storage/async-storage@2.2.0',
    '@react-native-community/netinfo@12.0.1',
    'hermes-engine-cli@0.12.0',
    'react@19.1.4',
    'react-test-renderer@19.1.4',
  ],
});

const BINARIES: Record<string, string> = { darwin: 'osx-bin', win32: 'win64-bin' };
const hermes = `node_modules/hermes-engine-cli/${BINARIES[process.platform] ?? 'linux64-bin'}/hermes`;

describe.each([true, false])('on Hermes, from Metro with `exports`: %s', (withExports) => {
  let seen: Record<string, unknown>;

  beforeAll(async () => {
    await app.node('bundle.js', String(withExports));
    const output = await run(app.folder, join(app.folder, hermes), '-w', 'app.js');
    seen = JSON.parse(output.split('\n').at(-1)!);
  });

  test('import and require give one root scope', () => {
    expect(seen.oneRootScope).toBe(true);
  });

  test('`dispose`, an abort and a timeout each reject with a named error', () => {
    expect(seen.dispose).toBe('AbortError');
    expect(seen.abort).toEqual(['AbortError', 'AbortError']);
    expect(seen.timeout).toBe('TimeoutError');
  });

  test('`httpLoader` takes a string, a URL or a Request, and changes no URL', () => {
    expect(seen.http).toEqual({
      names: ['answer 1', 'answer 2', 'answer 3'],
      urls: Array(3).fill('https://files.test/a?signature=1'),
      authorization: 'Ada',
    });
  });

  test('URLSearchParams and URL keys are equal by value, copied and restored', () => {
    expect(seen.keys).toEqual({ copy: 'a=1', equal: 'one', other: false, url: 'file' });
  });

  test('the recipe follows AppState and NetInfo, and saves to AsyncStorage', () => {
    expect(seen.recipe).toEqual({
      first: 'answer 1',
      isSaved: true,
      background: 'answer 1',
      active: 'answer 2',
      isPaused: true,
      online: true,
      isErased: true,
    });
  });
});
