import { readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';

/** A stream of requests, each for one key. */
export interface Trace {
  name: string;
  keys: number[];
}

const bytesPerKey = 4;
const maxRequests = 2_000_000;
const maxBytes = maxRequests * bytesPerKey;
const tooLong = `it has over ${maxRequests.toLocaleString('en')} requests. Cut it shorter`;

/** Reads a file of big-endian 32-bit keys, gzipped or not. */
export function readTrace(path: string): Trace {
  try {
    const bytes = readBytes(path);
    const keys = Array.from({ length: bytes.length / bytesPerKey }, (_, index) =>
      bytes.readInt32BE(index * bytesPerKey),
    );
    return { name: basename(path), keys };
  } catch (cause) {
    throw new Error(`Cannot replay the trace "${path}": ${(cause as Error).message}.`, { cause });
  }
}

function readBytes(path: string): Buffer {
  const file = statSync(path, { throwIfNoEntry: false });
  if (!file) throw new Error('there is no such file');
  if (!file.isFile()) throw new Error('it is not a file');
  if (file.size > maxBytes) throw new Error(tooLong);

  const raw = readFileSync(path);
  if (/\.(xz|bz2|zst|zip)$/i.test(path)) throw new Error('only gzip is read. Unpack it first');
  const bytes = path.endsWith('.gz') || (raw[0] === 0x1f && raw[1] === 0x8b) ? unzip(raw) : raw;

  if (bytes.length === 0) throw new Error('it is empty');
  if (/^[\t\n\r -~]+$/.test(bytes.toString('latin1', 0, 4096))) {
    throw new Error('it is text. Write each key as a big-endian 32-bit integer');
  }
  if (bytes.length % bytesPerKey !== 0) {
    throw new Error(`its ${bytes.length} bytes are not a whole number of 32-bit keys`);
  }
  return bytes;
}

function unzip(raw: Buffer): Buffer {
  try {
    return gunzipSync(raw, { maxOutputLength: maxBytes });
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    const reason = code === 'ERR_BUFFER_TOO_LARGE' ? tooLong : `it is not sound gzip (${message})`;
    throw new Error(reason, { cause });
  }
}
