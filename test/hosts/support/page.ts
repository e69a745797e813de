import { expect, onTestFinished } from 'vitest';
import { launchChromium } from '../../support/chromium';

/** Opens a page in Chromium and runs these modules in it. An uncaught error fails the test. */
export async function openPage(url: string, ...scripts: string[]) {
  const browser = await launchChromium();
  const page = await browser.newPage();
  const errors: string[] = [];
  const warnings: string[] = [];
  onTestFinished(async () => {
    await browser.close();
    expect(errors).toEqual([]);
  });
  page.on('pageerror', (error) => errors.push(error.message));
  page.on('console', (message) => {
    if (message.type() === 'error') errors.push(message.text());
    if (message.type() === 'warning') warnings.push(message.text());
  });
  await page.goto(url);
  for (const script of scripts) {
    await page.evaluate(`import(URL.createObjectURL(
      new Blob([${JSON.stringify(script)}], { type: 'text/javascript' }),
    )).then(() => {})`);
  }
  const shows = (text: string, selector = '#root') =>
    expect
      .poll(async () => errors[0] ?? (await page.textContent(selector)), { timeout: 60_000 })
      .toBe(text);
  return { page, warnings, shows };
}
