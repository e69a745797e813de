import { httpLoader } from 'halflife-cache';
import { describe, expect, it } from 'vitest';
import { testCache } from '../support/cache.js';
import { loopbackServer } from '../support/http-server.js';

const utf8 = Buffer.from('"é€"');
const littleEndian = Buffer.from('"é€"', 'utf16le');
const bigEndian = Buffer.from(littleEndian).swap16();
const windows = Buffer.from([0x22, 0xe9, 0x80, 0x22]);
const after = (mark: number[], body: Buffer) => Buffer.concat([Buffer.from(mark), body]);

async function loaded(parameters: string, body: Buffer, status = 200) {
  const { url } = await loopbackServer((response) =>
    response.writeHead(status, { 'content-type': `application/json${parameters}` }).end(body),
  );
  return testCache({ name: 'api', load: httpLoader(() => url) }).getOrLoad('a');
}

describe('a body is decoded as it is declared', () => {
  it.each([
    ['', utf8],
    ['; charset=utf-8', after([0xef, 0xbb, 0xbf], utf8)],
    ['; charset=windows-1252', windows],
    [';CHARSET="Windows-1252"', windows],
    ['; charset=iso-8859-1; version=2', windows],
    ['; note="a;charset=utf-16le"; charset=windows-1252', windows],
    ['; x-charset=utf-16le', utf8],
    ['; charset=', utf8],
    ['; charset=utf8mb4', utf8],
    ['; charset=utf-16le', littleEndian],
    ['; charset=utf-16be', bigEndian],
    ['; charset=utf-16', littleEndian],
    ['; charset=utf-16', bigEndian],
    ['; charset=utf-16', after([0xff, 0xfe], littleEndian)],
    ['; charset=utf-16', after([0xfe, 0xff], bigEndian)],
    ['; charset=windows-1252', after([0xef, 0xbb, 0xbf], utf8)],
  ])('application/json%s (case %#)', async (parameters, body) => {
    expect(await loaded(parameters, body)).toBe('é€');
  });

  it('in Shift JIS, where a second byte may be that of a backslash', async () => {
    const body = Buffer.from([0x22, 0x93, 0xfa, 0x95, 0x5c, 0x22]);

    expect(await loaded('; charset=shift_jis', body)).toBe('日表');
  });

  it('in an HttpError too', async () => {
    const failure = loaded('; charset=windows-1252', windows, 400);

    await expect(failure).rejects.toMatchObject({ status: 400, body: '"é€"' });
  });

  it('or is refused by name, if no decoder knows the charset and it is not UTF-8', async () => {
    const failure = loaded('; charset=cp850', windows);

    await expect(failure).rejects.toThrow(/^Cache "api": http.* in the charset "cp850"/);
  });
});
