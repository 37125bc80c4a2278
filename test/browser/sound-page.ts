import { join } from "node:path";
import axe from "axe-core";
import { expect } from "vitest";

const WIDE = { width: 1280, height: 800 };
const PHONE = { width: 390, height: 844 };

/** These run in the browser, and are text because the project's types have no DOM. */
const SERIOUS_FAULTS = `axe.run({ preload: false, resultTypes: ["violations"] }).then(({ violations }) =>
  violations
    .filter(({ impact }) => impact === "serious" || impact === "critical")
    .flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => [id, html, failureSummary].join(" | "))))`;
const OFF_SCREEN = `[...document.querySelectorAll("html, td, th, dd, button, a, input, select, textarea, svg, .card")]
  .filter((element) => {
    const { left, right, width } = element.getBoundingClientRect();
    const scrollsSideways = element.matches("html, .card") && element.scrollWidth > element.clientWidth + 1;
    return width > 0 && (left < 0 || right > ${PHONE.width} + 0.5 || scrollsSideways);
  })
  .map((element) => element.outerHTML.slice(0, 150))`;

/**
 * Checks the page that is open: axe-core finds no serious fault, nothing is off a phone's screen, and
 * `<b>x</b>` in the data made no element. With SCREENSHOTS=FOLDER it leaves a picture at each width there.
 */
export async function expectSoundPage(page, name: string) {
  const folder = process.env.SCREENSHOTS;
  async function resize(size) {
    await page.setViewportSize(size);
    if (folder) await page.screenshot({ path: join(folder, `${name}-${size.width}.png`), fullPage: true });
  }
  await page.waitForLoadState();
  await resize(PHONE);
  const offScreen = await page.evaluate(OFF_SCREEN);
  await resize(WIDE);
  expect(offScreen, `${name}: off the screen at ${PHONE.width} px`).toEqual([]);
  await page.evaluate(axe.source);
  expect(await page.evaluate(SERIOUS_FAULTS), `${name}: axe-core`).toEqual([]);
  expect(await page.locator("b", { hasText: /^x$/ }).count(), `${name}: data became markup`).toBe(0);
}
