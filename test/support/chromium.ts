import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { brotliDecompressSync } from 'node:zlib';
import { chromium, type Browser, type LaunchOptions } from 'playwright';

const cacheFolder = fileURLToPath(new URL('../../node_modules/.cache', import.meta.url));

const args = [
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-domain-reliability',
  '--disable-gpu',
  '--disable-quic',
  '--disable-sync',
  '--font-render-hinting=none',
  '--no-first-run',
  '--no-pings',
];

/**
 * Playwright's options for the first Chromium found: `CHROMIUM_PATH`, the one inside
 * @sparticuz/chromium (Linux x64), Playwright's own download, then an installed Chrome.
 */
export function chromiumLaunchOptions(): LaunchOptions {
  const chosenPath = process.env.CHROMIUM_PATH;
  if (chosenPath) {
    if (!existsSync(chosenPath)) {
      throw new Error(`CHROMIUM_PATH is "${chosenPath}", but there is no such file.`);
    }
    return { args, executablePath: chosenPath };
  }
  if (process.platform === 'linux' && process.arch === 'x64') {
    const folder = unpackBundledChromium();
    const libraries = [join(folder, 'lib'), process.env.LD_LIBRARY_PATH].filter(Boolean);
    return {
      args,
      executablePath: join(folder, 'chromium'),
      env: { ...process.env, LD_LIBRARY_PATH: libraries.join(delimiter), FONTCONFIG_PATH: folder },
    };
  }
  return existsSync(chromium.executablePath()) ? { args } : { args, channel: 'chrome' };
}

/** Starts a headless Chromium. The caller closes it. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch(chromiumLaunchOptions());
}

/**
 * The package's own unpacker writes straight to a shared path, so a second process can start a
 * half-written browser. This one fills a private folder and renames it into place.
 */
function unpackBundledChromium(): string {
  const entry = createRequire(import.meta.url).resolve('@sparticuz/chromium');
  const source = join(dirname(entry), '../..');
  const { version } = JSON.parse(readFileSync(join(source, 'package.json'), 'utf8'));
  const folder = join(cacheFolder, `chromium-${version}`);
  if (existsSync(folder)) return folder;

  mkdirSync(cacheFolder, { recursive: true });
  const draft = mkdtempSync(`${folder}-`);
  const inflate = (name: string) => brotliDecompressSync(readFileSync(join(source, 'bin', name)));
  try {
    writeFileSync(join(draft, 'chromium'), inflate('chromium.br'), { mode: 0o755 });
    for (const archive of ['al2023.tar.br', 'fonts.tar.br', 'swiftshader.tar.br']) {
      execFileSync('tar', ['-xf', '-', '--no-same-owner', '-C', draft], {
        input: inflate(archive),
      });
    }
    writeFileSync(join(draft, 'fonts.conf'), fontConfig);
    renameSync(draft, folder);
  } catch (error) {
    rmSync(draft, { recursive: true, force: true });
    // The rename fails when another process finished first, and its copy is as good.
    if (!existsSync(folder)) throw error;
  }
  return folder;
}

// The bundled Open Sans comes first, so text measures the same on a machine with no fonts at all.
const fontConfig = `<?xml version="1.0"?>
<fontconfig>
  <dir prefix="relative">fonts</dir>
  <dir>/usr/share/fonts</dir>
  <cachedir prefix="xdg">fontconfig</cachedir>
  <alias><family>sans</family><prefer><family>Open Sans</family></prefer></alias>
  <alias><family>sans-serif</family><prefer><family>Open Sans</family></prefer></alias>
  <alias><family>system-ui</family><prefer><family>Open Sans</family></prefer></alias>
  <alias><family>monospace</family><prefer><family>DejaVu Sans Mono</family></prefer></alias>
</fontconfig>
`;
