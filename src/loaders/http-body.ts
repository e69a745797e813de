/** A parameter of a media type. A quoted value may hold what looks like another parameter. */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;,]*))/g;

function charsetOf(headers: Headers): string | undefined {
  const parameters = (headers.get('content-type') ?? '').toLowerCase().matchAll(PARAMETER);
  for (const [, name, quoted, bare] of parameters) if (name === 'charset') return quoted ?? bare;
  return undefined;
}

/** The encoding that the first bytes prove, whatever was declared. */
function encodingOf([first, second, third]: Uint8Array, charset: string): string {
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  // Plain "utf-16" leaves the order open, and JSON begins with an ASCII character.
  if ((first === 0xfe && second === 0xff) || (charset === 'utf-16' && !first)) return 'utf-16be';
  return charset;
}

function canDecode(charset: string): boolean {
  try {
    return !!new TextDecoder(charset);
  } catch {
    return false;
  }
}

/** The body, in the charset that it declares. `response.text()` always reads UTF-8. */
export async function textOf(response: Response, source: string): Promise<string> {
  const charset = charsetOf(response.headers);
  if (!charset || /^utf-?8$/.test(charset)) return response.text();
  if (canDecode(charset)) {
    const bytes = new Uint8Array(await response.arrayBuffer());
    const decoder = new TextDecoder(encodingOf(bytes, charset));
    // In a single call, Node 20 reads windows-1252 as Latin-1, and garbles "€".
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  }
  // React Native has no decoder, and none knows a name such as "utf8mb4". UTF-8 may still do.
  const text = await response.text();
  if (!text.includes('\ufffd')) return text;
  throw new TypeError(
    `${source} answered in the charset "${charset}", which cannot be decoded here; ` +
      'give httpLoader a parse option',
  );
}

/** The body as JSON; `null` if its status says that there is none. */
export async function parseJson(response: Response, source: string): Promise<unknown> {
  const { status, headers } = response;
  if (status === 204 || status === 205) return null;
  const text = await textOf(response, source);
  try {
    return JSON.parse(text);
  } catch (cause) {
    const type = headers.get('content-type') ?? 'no content type';
    throw new SyntaxError(
      `${source} answered ${status} with a body that is not JSON (${type}); ` +
        'check the URL, or give httpLoader a parse option',
      { cause },
    );
  }
}
